"""The stages `simulate` and `realism`."""
