"""The centre lines of a dendrite, and places along them. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths

# The distance between the points of a centre line.
STEP = 0.1


@dataclass(frozen=True)
class Branch:
    """A centre line of (n, 3) `points` in a shaft of median `radius`.

    It begins `start` along the dendrite: 0 for a trunk, and for a side branch where it leaves.
    One that leads back to a soma has a `compartment` (basal, apical, dendrite or axon), and the
    numbers of its `cell` and of its `stem` on that cell, from 0. Its `start` is then from the soma.
    """

    points: Floats = field(repr=False)
    radius: float
    start: float = 0.0
    compartment: str | None = None
    cell: int | None = None
    stem: int | None = None

    @cached_property
    def along(self) -> Floats:
        """How far along the line each point lies, (n,)."""
        return distances_along(self.points)

    @property
    def length(self) -> float:
        """The length of the line."""
        return float(self.along[-1])


@dataclass(frozen=True)
class Place:
    """A point on `branch`, counted from 0, that is `position` along the dendrite from its start.

    `compartment`, `cell` and `stem` are those of the branch.
    """

    branch: int
    position: float
    compartment: str | None = None
    cell: int | None = None
    stem: int | None = None

    @property
    def distance(self) -> float | None:
        """The distance from the soma's surface along the dendrite, if that leads to a soma."""
        return None if self.cell is None else self.position


def nearest_places(branches: Sequence[Branch], points: Floats | Sequence[Floats]) -> list[Place]:
    """The place on any of the branches that is nearest to each of (n, 3) points."""
    if not len(points):
        return []
    nearest = KDTree(np.vstack([branch.points for branch in branches])).query(points)[1]
    owners = np.repeat(np.arange(len(branches)), [len(branch.points) for branch in branches])
    positions = np.concatenate([branch.start + branch.along for branch in branches])
    return [_place(branches, int(owners[at]), float(positions[at])) for at in nearest]


def nearest_place(branches: Sequence[Branch], point: Floats) -> Place:
    """As `nearest_places` for one (3,) point. For many, that is far quicker."""
    gaps = [lengths(branch.points - point) for branch in branches]
    index = int(np.argmin([gap.min() for gap in gaps]))
    along = branches[index].along[gaps[index].argmin()]
    return _place(branches, index, branches[index].start + float(along))


def _place(branches: Sequence[Branch], index: int, position: float) -> Place:
    branch = branches[index]
    return Place(index, position, branch.compartment, branch.cell, branch.stem)


def distances_along(points: Floats) -> Floats:
    """How far along a line of (n, 3) points each of them lies, (n,)."""
    return np.concatenate([[0.0], lengths(np.diff(points, axis=0)).cumsum()])


def resampled(rows: Floats, along: Floats, step: float = STEP) -> Floats:
    """Rows about `step` apart on a line whose (n, d) rows lie at the distances `along`."""
    even = np.linspace(0, along[-1], max(round(along[-1] / step), 1) + 1)
    return np.column_stack([np.interp(even, along, column) for column in rows.T])


def blurred(points: Floats, sigma: float) -> Floats:
    """A line of (n, 3) points smoothed over `sigma` of its steps, between the same two ends."""
    margin = int(4 * sigma) + 1
    padded = np.pad(points, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    return np.asarray(ndimage.gaussian_filter1d(padded, sigma, axis=0)[margin:-margin])
