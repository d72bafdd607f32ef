"""Moved to `neuromorph.study.multiple`."""

from neuromorph.study.multiple import holm

__all__ = ["holm"]
