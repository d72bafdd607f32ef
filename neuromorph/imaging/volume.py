"""A stack as a field in µm, worked on in tiles so that no large one is ever copied whole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from neuromorph.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Volume:
    """`values[i, j, k]` lies at `origin + spacing * (i, j, k)`. Both are (3,) µm."""

    values: np.ndarray
    spacing: Floats
    origin: Floats

    @property
    def bounds(self) -> Floats:
        """The lowest and highest corner of the space that the voxels fill, (2, 3)."""
        return self.place(np.array([np.zeros(3), self.values.shape]) - 0.5)

    def place(self, indices: Ints | Floats) -> Floats:
        """Where the voxels with (..., 3) indices lie."""
        return self.origin + self.spacing * indices

    def points(self) -> Floats:
        """Where every voxel lies, (x, y, z, 3)."""
        return self.place(np.moveaxis(np.indices(self.values.shape), 0, -1))

    def index(self, points: Floats) -> Ints:
        """The indices of the voxels nearest to (..., 3) points."""
        nearest = np.rint((points - self.origin) / self.spacing).astype(int)
        return nearest.clip(0, np.subtract(self.values.shape, 1))

    def at(self, points: Floats) -> Floats:
        """The values at (..., 3) points, interpolated. The outermost voxels go on for ever."""
        places = np.moveaxis((points - self.origin) / self.spacing, -1, 0)
        return ndimage.map_coordinates(self.values, places, np.float32, order=1, mode="nearest")

    def holding(self, values: np.ndarray) -> "Volume":
        """Other values on the same grid."""
        return replace(self, values=values)

    def within(self, low: Floats, high: Floats) -> "Volume":
        """A view of the voxels between two corners."""
        first, last = self.index(np.array([low, high]))
        box = tuple(map(slice, first, last + 1))
        return Volume(self.values[box], self.spacing, self.place(first))

    def blurred(self, widths: ArrayLike) -> "Volume":
        """The volume under a Gaussian of these standard deviations in µm."""
        sigmas = np.asarray(widths) / self.spacing
        sigmas[sigmas < 0.3] = 0  # They would cost a pass, and change next to nothing.
        values = ndimage.gaussian_filter(self.values, sigmas, output=np.float32, truncate=3)
        return self.holding(values)

    def binned(self, spacing: ArrayLike) -> "Volume":
        """The means over whole numbers of voxels, as near to `spacing` in size as may be."""
        factors = np.rint(np.asarray(spacing) / self.spacing).astype(int).clip(1, self.values.shape)
        if (factors == 1).all():
            return self
        shape = self.values.shape // factors
        total = np.zeros_like(self.values, dtype=np.float32, shape=shape)
        for first in np.ndindex(*factors):
            total += self.values[tuple(map(slice, first, shape * factors, factors))]
        total /= factors.prod()
        return Volume(total, self.spacing * factors, self.place((factors - 1) / 2))

    def tiles(self, side: float) -> Iterator[Floats]:
        """The corners, (2, 3), of equal boxes of at most `side` µm that fill the volume."""
        edges = [
            np.linspace(low, high, int(np.ceil((high - low) / side)) + 1)
            for low, high in self.bounds.T
        ]
        for sides in product(*(np.column_stack([edge[:-1], edge[1:]]) for edge in edges)):
            yield np.transpose(sides)


def in_box(points: Floats, corners: Floats, margin: Floats | float = 0.0) -> Bools:
    """Which of (n, 3) points lie in a box, or within a margin of it. Adjacent boxes share none."""
    return ((points >= corners[0] - margin) & (points < corners[1] + margin)).all(axis=-1)
