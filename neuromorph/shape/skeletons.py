"""Skeletons: many ring stacks at once, as the arrays in which they are fitted and drawn.

A *lean* is a direction written as a complex number: its size is the angle from +Z, and its argument
the azimuth from +X. Unlike the two angles apart, it passes smoothly through "straight".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from neuromorph.arrays import Floats
from neuromorph.shape.stack import RingStack, count_regions

Leans: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Table: TypeAlias = Mapping[str, Any]
"""Columns by name: each is (n,), or a single number for a single row."""


@dataclass(frozen=True)
class Skeletons:
    """n skeletons of r rings, with the base at the origin and the first step along +Z.

    `heights` is (n, r + 1) and all the rest (n, r), in µm and radians as `shape.stack` defines
    them. `bends` and `tilts` are leans. `rolls` is None where the table leaves them out.
    """

    heights: Floats
    bends: Leans
    tilts: Leans
    major: Floats
    minor: Floats
    rolls: Floats | None = None

    @property
    def directions(self) -> Floats:
        """The unit vector of each step: (n, r + 1, 3)."""
        return carried_frames(np.pad(self.bends, ((0, 0), (1, 0))))[..., 2]

    def aimed(self) -> "Skeletons":
        """The same shapes, each turned about +Z until its tip is toward +X."""
        tip = np.einsum("ns,nsi->ni", self.heights, self.directions)
        azimuth = np.arctan2(tip[:, 1], tip[:, 0])[:, None]
        back = np.exp(-1j * azimuth)
        rolls = None if self.rolls is None else self.rolls - azimuth
        return replace(self, bends=self.bends * back, tilts=self.tilts * back, rolls=rolls)

    def facing_tip(self) -> "Skeletons":
        """The same shapes, with each normal on the tip's side of its ring.

        A step of next to no length can point anywhere, so the last ring goes by the two last steps
        together and each of the others by the ring after it.
        """
        normals = direction_of(self.tilts)
        ahead = np.einsum("ns,nsi->ni", self.heights[:, -2:], self.directions[:, -2:])
        is_backward = np.zeros(self.tilts.shape, dtype=bool)
        for ring in reversed(range(normals.shape[1])):
            is_backward[:, ring] = np.einsum("ni,ni->n", normals[:, ring], ahead) < 0
            normals[is_backward[:, ring], ring] *= -1
            ahead = normals[:, ring]
        tilts = lean_of(normals)
        if self.rolls is None:
            return replace(self, tilts=tilts)
        # Seen from its other side a ring is mirrored in the line that it is tilted about.
        rolls = np.where(is_backward, 2 * np.angle(self.tilts) - self.rolls, self.rolls)
        return replace(self, tilts=tilts, rolls=rolls)

    def stacks(self) -> list[RingStack]:
        """Each as a stack of rings. Without rolls, the major axes are as near to +X as can be."""
        paths = np.cumsum(self.heights[..., None] * self.directions, axis=1)
        planes = swings(self.tilts)
        roll = 0.0 if self.rolls is None else self.rolls[..., None]
        axes = np.cos(roll) * planes[..., 0] + np.sin(roll) * planes[..., 1]
        rings = zip(paths[:, :-1], planes[..., 2], axes, self.major, self.minor, strict=True)
        return [
            RingStack(np.zeros(3), tip, *own) for tip, own in zip(paths[:, -1], rings, strict=True)
        ]


def skeletons_from_features(table: Table) -> Skeletons:
    """The skeletons in a table that `features` wrote. The `roll` columns may be missing."""
    regions = count_regions(table.keys())
    rings, later_steps = range(1, regions), range(2, regions + 1)
    bend, turn = (numbered(table, name, later_steps) for name in ("bend", "turn"))
    tilt, azimuth = (numbered(table, name, rings) for name in ("tilt", "tilt_azimuth"))
    has_rolls = all(f"roll_{ring}" in table for ring in rings)
    return Skeletons(
        heights=numbered(table, "height", range(1, regions + 1)),
        bends=bend * np.exp(1j * turn),
        tilts=tilt * np.exp(1j * azimuth),
        major=numbered(table, "major", rings),
        minor=numbered(table, "minor", rings),
        rolls=numbered(table, "roll", rings) if has_rolls else None,
    )


def numbered(table: Table, name: str, numbers: range) -> Floats:
    """The columns `name_1`, `name_2` and so on, side by side: (n, len(numbers))."""
    return np.column_stack([np.asarray(table[f"{name}_{i}"], dtype=float) for i in numbers])


def lean_of(directions: Floats) -> Leans:
    """The leans of vectors: (..., 3) → (...)."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))


def direction_of(leans: Leans) -> Floats:
    """The unit vectors that leans stand for: (...) → (..., 3)."""
    sideways = leans * np.sinc(np.abs(leans) / np.pi)
    return np.stack([sideways.real, sideways.imag, np.cos(np.abs(leans))], axis=-1)


def swings(leans: Leans) -> Floats:
    """The smallest rotations that take +Z to these leans: (...) → (..., 3, 3)."""
    # A reflection in the plane across the halfway direction, after one in the XY plane.
    halfway = direction_of(leans / 2)
    return (np.eye(3) - 2 * halfway[..., :, None] * halfway[..., None, :]) * [1, 1, -1]


def carried_frames(turns: Leans) -> Floats:
    """Axes, as columns, that swing by each lean in turn without twisting: (n, k) → (n, k, 3, 3)."""
    frames = swings(turns)
    for index in range(1, turns.shape[1]):
        frames[:, index] = frames[:, index - 1] @ frames[:, index]
    return frames


def turns_through(directions: Floats) -> Leans:
    """The leans that carry +Z through these directions: the inverse of `carried_frames`."""
    frame = np.broadcast_to(np.eye(3), (len(directions), 3, 3))
    turns = []
    for direction in np.moveaxis(directions, 1, 0):
        turns.append(lean_of(np.einsum("nij,ni->nj", frame, direction)))
        frame = frame @ swings(turns[-1])
    return np.column_stack(turns)
