"""Validated settings, one module a section. Nothing here imports NumPy."""
