"""The stages `cluster` and `assign`."""
