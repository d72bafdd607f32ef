"""Generated pyramidal neurons whose soma and apical direction are known.

A neuron is the zero level of a field that is negative inside: a tapered ellipsoid blended with
conical dendrites. It is built with the apical dendrite along +Z and then turned at random.
"""

from dataclasses import dataclass

import numpy as np
from skimage.measure import marching_cubes
from trimesh import Trimesh
from trimesh.transformations import random_rotation_matrix

from neuromorph.arrays import Floats

# An open grid: x, y and z coordinates that broadcast against one another.
Grid = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class SomaShape:
    """Semi-axes in µm, the last one apical, and how much the soma narrows toward that end."""

    semi_axes: tuple[float, float, float]
    taper: float


SOMA_SHAPES = {
    "pyramidal": SomaShape((7.4, 6.4, 9.6), taper=0.34),
    "round": SomaShape((6.4, 6.0, 6.8), taper=0.04),
    "fusiform": SomaShape((5.2, 4.6, 10.8), taper=0.08),
}
# Cells of one shape differ by this share in each semi-axis.
VARIATION = 0.04
# Width of the fillet where a dendrite meets the soma, µm.
FILLET = 1.2
# Half the box that holds every neuron, µm.
HALF_BOX = (21.0, 21.0, 29.0)


@dataclass(frozen=True)
class PhantomNeuron:
    """A neuron's `mesh` and the truth about it, in µm.

    `soma` is the body without dendrites or damage, around `centre`; `apical` is the unit vector
    from there along the apical dendrite.
    """

    mesh: Trimesh
    soma: Trimesh
    centre: Floats
    apical: Floats
    shape: str


def pyramidal_neuron(
    rng: np.random.Generator,
    shape: str = "pyramidal",
    *,
    damaged: bool = False,
    voxel: float = 0.55,
) -> PhantomNeuron:
    """A neuron with a soma of one of `SOMA_SHAPES`, in a random place and orientation.

    Damage is what an injection leaves: a channel into a cavity, a bubble and a loose speck. The
    same seed gives the same neuron with and without it. A smaller `voxel` (µm) gives more faces.
    """
    x, y, z = (np.arange(-half, half, voxel, dtype=np.float32) for half in HALF_BOX)
    grid = (x[:, None, None], y[None, :, None], z[None, None, :])
    semi_axes = SOMA_SHAPES[shape].semi_axes * rng.normal(1, VARIATION, 3)
    soma = _soma_field(grid, semi_axes, SOMA_SHAPES[shape].taper + rng.normal(0, VARIATION / 2))
    neuron = _blend(soma, _dendrite_field(grid, semi_axes, rng))
    pose = random_rotation_matrix(rng.random(3))
    pose[:3, 3] = rng.uniform(0, 200, 3)
    entry = _direction(rng.uniform(0, 2 * np.pi), rng.uniform(0.1, 0.4))
    if damaged:
        neuron = _injected(grid, neuron, entry, semi_axes)
    surfaces = [_surface(field, voxel).apply_transform(pose) for field in (neuron, soma)]
    return PhantomNeuron(surfaces[0], surfaces[1], pose[:3, 3], pose[:3, 2], shape)


def _soma_field(grid: Grid, semi_axes: Floats, taper: float) -> Floats:
    x, y, z = (axis / np.float32(size) for axis, size in zip(grid, semi_axes, strict=True))
    width = 1 - np.float32(taper) * np.clip(z, -1, 1)
    return (np.sqrt((x / width) ** 2 + (y / width) ** 2 + z**2) - 1) * np.float32(semi_axes.min())


def _dendrite_field(grid: Grid, semi_axes: Floats, rng: np.random.Generator) -> Floats:
    """One thick apical dendrite, and a skirt of three to five thin basal ones."""
    centre = np.zeros(3)
    field = _cone(grid, centre, np.array([0, 0, semi_axes[2] + 13]), 2.2, 1.3)
    count = rng.integers(3, 6)
    start = np.array([0, 0, -0.3 * semi_axes[2]])
    for azimuth in 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count:
        end = start + rng.uniform(16, 19) * _direction(azimuth, rng.uniform(-0.9, -0.2))
        field = np.minimum(field, _cone(grid, start, end, 1.1, 0.65))
    return field


def _injected(grid: Grid, neuron: Floats, entry: Floats, semi_axes: Floats) -> Floats:
    centre, radius = np.zeros(3), semi_axes.min()
    cavity = _ball(grid, centre, 0.45 * radius)
    channel = _cone(grid, centre, 1.5 * semi_axes[0] * entry, 1.1, 1.1)
    bubble = _ball(grid, np.array([0, 0, -0.7 * semi_axes[2]]), 0.7)
    speck = _ball(grid, np.array([12, 12, 20]), 0.9)
    hollow = np.minimum(np.minimum(cavity, channel), bubble)
    return np.minimum(np.maximum(neuron, -hollow), speck)


def _direction(azimuth: float, elevation: float) -> Floats:
    level = np.cos(elevation)
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


def _ball(grid: Grid, centre: Floats, radius: float) -> Floats:
    x, y, z = (axis - np.float32(at) for axis, at in zip(grid, centre, strict=True))
    return np.sqrt(x**2 + y**2 + z**2) - np.float32(radius)


def _cone(grid: Grid, start: Floats, end: Floats, first: float, last: float) -> Floats:
    """The field of a rod with round ends whose radius runs from `first` to `last`."""
    x, y, z = (axis - np.float32(at) for axis, at in zip(grid, start, strict=True))
    u, v, w = (end - start).astype(np.float32)
    along = np.clip((x * u + y * v + z * w) / (u * u + v * v + w * w), 0, 1)
    away = np.sqrt((x - along * u) ** 2 + (y - along * v) ** 2 + (z - along * w) ** 2)
    return away - (first + (last - first) * along)


def _blend(a: Floats, b: Floats) -> Floats:
    """The union of two fields, with a fillet where they meet."""
    return np.minimum(a, b) - np.maximum(FILLET - np.abs(a - b), 0) ** 2 / (4 * FILLET)


def _surface(field: Floats, voxel: float) -> Trimesh:
    # A value of almost zero at a grid point would put several vertices in one place.
    least = np.float32(0.02 * voxel)
    field = np.where(np.abs(field) < least, np.copysign(least, field), field)
    vertices, faces, _, _ = marching_cubes(field, 0.0)
    return Trimesh(vertices.astype(float) * voxel - HALF_BOX, faces, process=False)
