"""The centre lines of a dendrite, and places along them. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths

# The distance between the points of a centre line.
STEP = 0.1


@dataclass(frozen=True)
class Branch:
    """A centre line of (n, 3) `points` in a shaft of median `radius`.

    It begins `start` along the dendrite: 0 for a trunk, and for a side branch where it leaves.
    """

    points: Floats
    radius: float
    start: float = 0.0

    @property
    def length(self) -> float:
        """The length of the line."""
        return float(distances_along(self.points)[-1])


@dataclass(frozen=True)
class Place:
    """A point on `branch`, counted from 0, that is `position` along the dendrite from its start."""

    branch: int
    position: float


def nearest_place(branches: Sequence[Branch], point: Floats) -> Place:
    """The place on any of the branches that is nearest to a (3,) point."""
    gaps = [lengths(branch.points - point) for branch in branches]
    index = int(np.argmin([gap.min() for gap in gaps]))
    along = distances_along(branches[index].points)[gaps[index].argmin()]
    return Place(index, branches[index].start + float(along))


def distances_along(points: Floats) -> Floats:
    """How far along a line of (n, 3) points each of them lies, (n,)."""
    return np.concatenate([[0.0], lengths(np.diff(points, axis=0)).cumsum()])


def resampled(points: Floats, along: Floats) -> Floats:
    """Points about `STEP` apart on a line whose (n, 3) points lie at the distances `along`."""
    even = np.linspace(0, along[-1], max(round(along[-1] / STEP), 1) + 1)
    return np.column_stack([np.interp(even, along, column) for column in points.T])
