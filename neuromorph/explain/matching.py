"""Moved to `neuromorph.study.matching`."""

from neuromorph.study.matching import match_rows

__all__ = ["match_rows"]
