"""Repairing neurons, cutting out their somas and finding the apical pole."""
