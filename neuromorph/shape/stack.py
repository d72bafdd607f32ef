"""A shape as a stack of elliptic rings, and the feature columns that describe one.

The canonical frame has the base at the origin, the first step along +Z and the tip toward +X.

- `height_i` is the length of step i. Steps run from the base through the ring centres to the tip.
- `bend_i` is the angle from step i − 1 to step i, 0 to π. `turn_i` is its direction about step
  i − 1, −π to π, from +X as carried along the steps without twisting.
- `tilt_i` is the angle from +Z to the normal of ring i, 0 to π, and `tilt_azimuth_i` its direction
  about +Z from +X, −π to π.
- `roll_i` is the angle of the major axis about the normal, −π/2 to π/2, from +X as carried by the
  smallest rotation that takes +Z to the normal.

A direction is noise where there is next to no bend, tilt or elongation, and is then given as 0.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import cross, lengths, unit

# A bend, tilt or sideways offset under this many radians (0.6°) has no direction.
STRAIGHT = 0.01
# A smaller angle is a rounding error, which grows with the distance from the origin. It is 0.
ROUNDING = 1e-9
# A ring whose minor semi-axis is over this share of its major one has no roll.
ROUND = 0.98
RING_MEASURES = ("major", "minor", "tilt", "tilt_azimuth", "roll")


@dataclass(frozen=True)
class RingStack:
    """The r rings that part r + 1 regions, in µm, from the base to the tip.

    `base` and `tip` are (3,). `centres`, the unit `normals` (toward the tip) and the unit
    `major_axes` (at right angles to them) are (r, 3). The semi-axes `major` and `minor` are (r,).
    """

    base: Floats
    tip: Floats
    centres: Floats
    normals: Floats
    major_axes: Floats
    major: Floats
    minor: Floats

    @property
    def regions(self) -> int:
        """The number of regions, which is one more than that of rings."""
        return len(self.centres) + 1

    @property
    def path(self) -> Floats:
        """The base, the ring centres and the tip: (r + 2, 3)."""
        return np.vstack([self.base, self.centres, self.tip])

    @property
    def minor_axes(self) -> Floats:
        """Unit vectors that make (major, minor, normal) right-handed: (r, 3)."""
        return cross(self.normals, self.major_axes)

    def outlines(self, count: int) -> Floats:
        """Points round each ring, anticlockwise about its normal from the major axis: (r, n, 3)."""
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None]
        along = (self.major[:, None] * self.major_axes)[:, None]
        across = (self.minor[:, None] * self.minor_axes)[:, None]
        return self.centres[:, None] + np.cos(angles) * along + np.sin(angles) * across


def stack_columns(regions: int) -> list[str]:
    """The names of the features that describe a stack, in the order of the table."""
    return [
        *(f"height_{step}" for step in range(1, regions + 1)),
        *(f"{name}_{step}" for name in ("bend", "turn") for step in range(2, regions + 1)),
        *(f"{name}_{ring}" for name in RING_MEASURES for ring in range(1, regions)),
    ]


def count_regions(columns: Iterable[str]) -> int:
    """How many regions a table has, going by its `height_i` columns; 0 if it has none."""
    names = set(columns)
    return next(count for count in range(len(names) + 1) if f"height_{count + 1}" not in names)


def stack_features(stack: RingStack) -> dict[str, float]:
    """The features of a stack, by `stack_columns`. They do not depend on its place or pose."""
    stack = canonical(stack)
    steps = np.diff(stack.path, axis=0)
    frame, bends = np.eye(3), []
    for step in steps[1:]:
        bends.append(_polar(frame.T @ step))
        frame = frame @ swing(*bends[-1])
    tilts = [_polar(normal) for normal in stack.normals]
    in_plane = np.array(
        [swing(*tilt).T @ axis for tilt, axis in zip(tilts, stack.major_axes, strict=True)]
    )
    roll = (np.arctan2(in_plane[:, 1], in_plane[:, 0]) + np.pi / 2) % np.pi - np.pi / 2
    roll[stack.minor > ROUND * stack.major] = 0.0
    values = [lengths(steps), *np.transpose(bends), stack.major, stack.minor, *np.transpose(tilts)]
    row = np.concatenate([*values, roll]).tolist()
    return dict(zip(stack_columns(stack.regions), row, strict=True))


def canonical(stack: RingStack) -> RingStack:
    """The stack moved into the canonical frame."""
    axes = canonical_axes(stack)
    path = (stack.path - stack.base) @ axes
    normals, major_axes = stack.normals @ axes, stack.major_axes @ axes
    return RingStack(path[0], path[-1], path[1:-1], normals, major_axes, stack.major, stack.minor)


def canonical_axes(stack: RingStack) -> Floats:
    """The canonical X, Y and Z as columns, (3, 3): `(points - stack.base) @ axes` moves a mesh.

    If the tip is straight ahead, X is toward the centre that is farthest off the axis; failing
    that, the way the most tilted ring leans; failing that, along the most elongated ring.
    """
    offsets = stack.path[1:] - stack.base
    ahead = unit(offsets[0])
    offsets = offsets / lengths(offsets).max()
    elongated = stack.minor <= ROUND * stack.major
    long_axes = stack.major_axes * (elongated * (1 - stack.minor / stack.major))[:, None]
    for candidates in (offsets[-1:], offsets, stack.normals, long_axes, np.eye(3)):
        sideways = candidates - np.outer(candidates @ ahead, ahead)
        farthest = sideways[lengths(sideways).argmax()]
        if lengths(farthest) > STRAIGHT:
            break
    side = unit(farthest)
    return np.column_stack([side, cross(ahead, side), ahead])


def swing(angle: float, azimuth: float) -> Floats:
    """The smallest rotation that leans +Z by `angle` toward `azimuth`: (3, 3)."""
    x, y = math.cos(azimuth), math.sin(azimuth)
    sine, fall = math.sin(angle), 1 - math.cos(angle)
    return np.array(
        [
            [1 - fall * x * x, -fall * x * y, sine * x],
            [-fall * x * y, 1 - fall * y * y, sine * y],
            [-sine * x, -sine * y, 1 - fall],
        ]
    )


def _polar(vector: Floats) -> tuple[float, float]:
    """A vector's angle from +Z, and its azimuth if that angle is large enough to have one."""
    x, y, z = vector.tolist()
    angle = math.atan2(math.hypot(x, y), z)
    return angle * (angle > ROUNDING), math.atan2(y, x) if angle > STRAIGHT else 0.0
