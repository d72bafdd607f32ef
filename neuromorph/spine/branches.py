"""Moved to `neuromorph.skeleton.branches`."""

from neuromorph.skeleton.branches import (
    STEP,
    Branch,
    Place,
    distances_along,
    nearest_place,
    resampled,
)

__all__ = ["STEP", "Branch", "Place", "distances_along", "nearest_place", "resampled"]
