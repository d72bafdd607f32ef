"""Lids for holes: finely meshed, and curved like the surface round them."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import cross, lengths, unit
from neuromorph.mesh.sampling import Samples, sample_surface
from neuromorph.mesh.topology import boundary_loops

# A rim is judged by an outline of this many points, which hides the teeth of single faces.
OUTLINE_POINTS = 12
# The least share of a fan over that outline that must show from above. A plane convex rim has 1.
LEAST_FLATNESS = 0.75
# A lid takes its curvature from the surface within this many rim radii of its centre.
COLLAR = 1.8
COLLAR_SAMPLES = 20_000
LEAST_COLLAR_SAMPLES = 12
# Surface that leans further from the lid than this cosine is a wall, not the lid's continuation.
LEAST_COLLAR_COSINE = 0.3
# The highest dome, in rim radii.
HIGHEST_DOME = 0.7
MOST_RINGS = 40


@dataclass(frozen=True)
class Rim:
    """The `loop` of vertices round a hole, and the disc that would cover it."""

    loop: Ints
    centre: Floats
    normal: Floats
    radius: float
    flatness: float

    @property
    def is_plain(self) -> bool:
        """Whether a lid fits: the rim is roughly in one plane, and visible from its centre."""
        return self.flatness >= LEAST_FLATNESS


def rims_of(mesh: Trimesh) -> list[Rim]:
    """The rims of a manifold mesh."""
    vertices = np.asarray(mesh.vertices)
    return [_rim(loop, vertices[loop]) for loop in boundary_loops(mesh)]


def with_lids(mesh: Trimesh, rims: list[Rim]) -> Trimesh:
    """The mesh with these holes closed. Its own vertices and faces stay as they are."""
    if not rims:
        return mesh
    around = sample_surface(mesh, COLLAR_SAMPLES)
    vertices, faces = [np.asarray(mesh.vertices)], [np.asarray(mesh.faces)]
    count = len(mesh.vertices)
    for rim in rims:
        loop = rim.loop
        for ring in _rings(vertices[0][loop], rim, around):
            inner = count + np.arange(len(ring))
            vertices.append(ring)
            faces.append(_band(loop, inner))
            loop, count = inner, count + len(ring)
    return Trimesh(np.vstack(vertices), np.vstack(faces), process=False)


def _rim(loop: Ints, points: Floats) -> Rim:
    outline = _resampled(points, min(len(points), OUTLINE_POINTS))
    centre = outline.mean(axis=0)
    # A lid runs along the rim the other way from the faces that are there.
    fan = cross(np.roll(outline, -1, axis=0) - centre, outline - centre)
    flatness = lengths(fan.sum(axis=0)) / max(lengths(fan).sum(), np.finfo(float).tiny)
    radius = lengths(points - centre).mean()
    return Rim(loop, centre, unit(fan.sum(axis=0)), float(radius), float(flatness))


def _resampled(points: Floats, count: int) -> Floats:
    """A closed curve with fewer points, each the mean of those that it replaces."""
    starts = np.arange(count) * len(points) // count
    return np.add.reduceat(points, starts) / np.diff(starts, append=len(points))[:, None]


def _rings(points: Floats, rim: Rim, around: Samples) -> list[Floats]:
    """Ever smaller rings of the membrane over a rim, lifted into a dome. The last is one point.

    On a membrane, the wave that runs k times round the rim fades inward as the radius to the k.
    """
    count = int(np.clip(round(len(points) / (2 * np.pi)), 1, MOST_RINGS))
    height = _dome_height(rim, around) if count > 1 else 0.0
    waves = np.fft.rfft(points, axis=0, norm="forward")
    rings = []
    for size in 1 - np.arange(1, count + 1) / count:
        faded = waves * size ** np.arange(len(waves))[:, None]
        ring = np.fft.irfft(faded, max(1, round(2 * np.pi * count * size)), axis=0, norm="forward")
        rings.append(ring + (height - _sag(size * rim.radius, rim.radius, height)) * rim.normal)
    return rings


def _sag(offset: float, radius: float, height: float) -> float:
    """How far a spherical cap of this radius and height has fallen at an offset from its axis."""
    bend = 2 * height / (radius**2 + height**2) if height else 0.0
    return float(bend * offset**2 / (1 + np.sqrt(1 - (bend * offset) ** 2)))


def _dome_height(rim: Rim, around: Samples) -> float:
    """How far the sphere through the rim that best follows the surface round it rises inside it."""
    offsets = around.points - rim.centre
    distance = lengths(offsets)
    collar = (distance < COLLAR * rim.radius) & (around.normals @ rim.normal > LEAST_COLLAR_COSINE)
    if collar.sum() < LEAST_COLLAR_SAMPLES:
        return 0.0
    # On a sphere through the rim with its centre at depth d, a point lies `beyond / 2d` below it.
    beyond = distance[collar] ** 2 - rim.radius**2
    below = -offsets[collar] @ rim.normal
    slope = max(0.0, float(beyond @ below / (beyond @ beyond)))
    height = 2 * slope * rim.radius**2 / (1 + np.hypot(1, 2 * slope * rim.radius))
    return float(min(height, HIGHEST_DOME * rim.radius))


def _band(outer: Ints, inner: Ints) -> Ints:
    """The faces between two loops that start side by side, wound against the outer one."""
    here, there = np.arange(len(outer)), np.arange(len(inner))
    facing = ((here + 1) * len(inner) - 1) // len(outer)
    outward = np.column_stack([np.roll(outer, -1), outer, inner[facing]])
    if len(inner) == 1:
        return outward
    pivot = np.searchsorted(facing, there, side="right") % len(outer)
    return np.vstack([outward, np.column_stack([inner, np.roll(inner, -1), outer[pivot]])])
