"""The columns of the published tables of human spines and somas, as ring stacks and back.

The frame is the canonical one. `cos_phi_i` is the cosine between step i and the reversed step
before it, and `theta_i` the direction of that bend: from +Y toward +Z, after the smallest rotation
that takes the reversed step onto +X. `inst_Phi_i` and `inst_Theta_i` are the azimuth and elevation
of a ring's normal. `B_R` is the major semi-axis of a soma's ring, but the minor one of a spine's.
The tables give no roll.
"""

from collections.abc import Iterable

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import cross, unit
from neuromorph.shape.skeletons import Skeletons, Table, lean_of, numbered, turns_through
from neuromorph.shape.stack import RingStack

_X = np.array([1.0, 0.0, 0.0])


def published_columns(regions: int) -> list[str]:
    """The names of the columns that describe a stack, in the order of the tables."""
    ring_measures = ("B_r", "B_R", "inst_Phi", "inst_Theta")
    return [
        *(f"h_{step}" for step in range(1, regions + 1)),
        *(f"{name}_{step}" for name in ("theta", "cos_phi") for step in range(2, regions + 1)),
        *(f"{name}_{ring}" for name in ring_measures for ring in range(1, regions)),
    ]


def count_published_regions(columns: Iterable[str]) -> int:
    """How many regions a table has, going by its `h_i` columns; 0 if it has none."""
    names = set(columns)
    return next(count for count in range(len(names) + 1) if f"h_{count + 1}" not in names)


def has_swapped_axes(table: Table) -> bool:
    """Whether `B_r` holds the major semi-axes, as in the table of spines."""
    rings = range(1, count_published_regions(table.keys()))
    return bool(numbered(table, "B_r", rings).sum() > numbered(table, "B_R", rings).sum())


def skeletons_from_published(table: Table) -> Skeletons:
    """The skeletons in a published table, whichever column holds the major semi-axes."""
    regions = count_published_regions(table.keys())
    rings, later_steps = range(1, regions), range(2, regions + 1)
    cosine = np.clip(numbered(table, "cos_phi", later_steps), -1, 1)
    sideways = np.sqrt(1 - cosine**2) * np.exp(1j * numbered(table, "theta", later_steps))
    steps = [np.tile([0.0, 0.0, 1.0], (len(cosine), 1))]
    for bend in np.stack([cosine.T, sideways.real.T, sideways.imag.T], axis=-1):
        steps.append(_swung(bend, _X, -steps[-1]))
    tilt = np.pi / 2 - numbered(table, "inst_Theta", rings)
    semi_axes = numbered(table, "B_R", rings), numbered(table, "B_r", rings)
    return Skeletons(
        heights=numbered(table, "h", range(1, regions + 1)),
        bends=turns_through(np.stack(steps[1:], axis=1)),
        tilts=tilt * np.exp(1j * numbered(table, "inst_Phi", rings)),
        major=np.maximum(*semi_axes),
        minor=np.minimum(*semi_axes),
    )


def published_features(stack: RingStack, swapped_axes: bool) -> dict[str, float]:
    """The published columns of a stack that is in the canonical frame."""
    steps = np.diff(stack.path, axis=0)
    directions = unit(steps)
    bends = _swung(directions[1:], -directions[:-1], _X)
    normals = stack.normals.copy()
    # The tables never have a first normal that points back along the first step.
    normals[0] *= np.copysign(1, normals[0, 2])
    tilts = lean_of(normals)
    values = [
        np.linalg.norm(steps, axis=1),
        np.arctan2(bends[:, 2], bends[:, 1]),
        np.clip(bends[:, 0], -1, 1),
        *((stack.major, stack.minor) if swapped_axes else (stack.minor, stack.major)),
        np.angle(tilts),
        np.pi / 2 - np.abs(tilts),
    ]
    row = np.concatenate(values).tolist()
    return dict(zip(published_columns(stack.regions), row, strict=True))


def _swung(vectors: Floats, start: Floats, end: Floats) -> Floats:
    """(n, 3) vectors after the smallest rotation that takes the unit vector `start` to `end`."""
    axis = cross(start, end)
    cosine = np.sum(start * end, axis=-1, keepdims=True)
    along = np.sum(axis * vectors, axis=-1, keepdims=True) / np.maximum(1 + cosine, 1e-15)
    return vectors * cosine + cross(axis, vectors) + axis * along
