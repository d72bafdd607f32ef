"""The stage `classify`."""
