"""A mesh as a stack of elliptic rings, and the way back."""
