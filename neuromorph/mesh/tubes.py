"""Closed tubes of even triangles round a line of varying radius."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.geometry import cross, lengths, unit

# A ring has enough points for its edges to be about this long, in µm, within these counts.
EDGE = 0.25
AROUND = (10, 32)
# Rings stand this many radii apart, within these distances in µm.
SPACING = 1.1
SPACINGS = (0.1, 0.4)
# A tube starts this much thinner than it is, so that it leaves a round end of its own radius at
# an angle. Two surfaces that graze each other meet in a band of slivers.
INSET = 0.8
# The latitudes of the rings on a round end.
_LATITUDES = np.radians([30.0, 60.0])


def evenly_spaced(points: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """A line, (n, 3) and (n,), with a point for each ring of its tube, and its corners rounded."""
    steps = lengths(np.diff(points, axis=0))
    spacing = np.clip(SPACING * (radii[1:] + radii[:-1]) / 2, *SPACINGS)
    rings = np.append(0, np.cumsum(steps / spacing))
    wanted = np.linspace(0, rings[-1], max(round(rings[-1]), 1) + 1)
    line = np.column_stack([np.interp(wanted, rings, x) for x in (*points.T, radii)])
    # Less its chord, the line is 0 at both ends, and an odd reflection keeps it so.
    chord = np.linspace(line[0], line[-1], len(line))
    offsets = line - chord
    mirrored = np.vstack([offsets, -offsets[-2:0:-1]])
    line = chord + gaussian_filter1d(mirrored, 0.8, axis=0, mode="wrap")[: len(line)]
    return line[:, :3], line[:, 3]


def tubes(points: Floats, radii: Floats) -> list[Trimesh]:
    """Closed tubes with a ring at each of (n, 3) points, which together cover the line.

    There is one, unless it would pass through itself at a sharp bend.
    """
    tube = _tube(points, np.append(INSET * radii[0], radii[1:]))
    if len(points) == 2:
        return [tube]
    crossing = np.asarray(tube.faces)[crossing_faces(tube.vertices, tube.faces)]
    if not len(crossing):
        return [tube]
    place = np.asarray(tube.vertices)[crossing[len(crossing) // 2]].mean(axis=0)
    bend = 1 + int(lengths(points[1:-1] - place).argmin())
    return tubes(points[: bend + 1], radii[: bend + 1]) + tubes(points[bend:], radii[bend:])


def _tube(points: Floats, radii: Floats) -> Trimesh:
    around = int(np.clip(round(2 * np.pi * np.median(radii) / EDGE), *AROUND))
    directions = unit(np.gradient(points, axis=0))
    ends = len(_LATITUDES)
    # Each end is half a ball: rings that shrink with the latitude, and a pole.
    latitudes = np.concatenate([-_LATITUDES[::-1], np.zeros(len(points)), _LATITUDES])
    source = np.clip(np.arange(-ends, len(points) + ends), 0, len(points) - 1)
    centres = points[source] + (radii[source] * np.sin(latitudes))[:, None] * directions[source]
    # A polygon this much wider has the circle's perimeter, and so the tube has the right area.
    widths = radii[source] * np.cos(latitudes) / np.sinc(1 / around)
    first = _carried_normals(directions)[source]
    second = cross(directions[source], first)
    # Each ring is turned by half an edge, which makes the triangles isosceles.
    angles = 2 * np.pi / around * (np.arange(around) - np.arange(len(source))[:, None] / 2)
    spokes = (
        np.cos(angles)[..., None] * first[:, None] + np.sin(angles)[..., None] * second[:, None]
    )
    rings = centres[:, None] + widths[:, None, None] * spokes
    poles = points[0] - radii[0] * directions[0], points[-1] + radii[-1] * directions[-1]
    vertices = np.vstack([poles[0], rings.reshape(-1, 3), poles[1]])
    return Trimesh(vertices, ring_faces(len(rings), around), process=False)


def ring_faces(rows: int, around: int) -> Ints:
    """Outward triangles, (f, 3), over a pole, rows that run anticlockwise, and another pole."""
    here = 1 + np.arange(rows * around).reshape(rows, around)
    ahead = np.roll(here, -1, axis=1)
    base, tip = np.zeros(around, int), np.full(around, rows * around + 1)
    strips = [
        (base, ahead[0], here[0]),
        (here[:-1], ahead[:-1], ahead[1:]),
        (here[:-1], ahead[1:], here[1:]),
        (here[-1], ahead[-1], tip),
    ]
    return np.vstack([np.stack(strip, axis=-1).reshape(-1, 3) for strip in strips])


def _carried_normals(directions: Floats) -> Floats:
    """A unit vector across each of (n, 3) directions, turning as little as it can."""
    normals = np.empty_like(directions)
    normal = np.eye(3)[np.abs(directions[0]).argmin()]
    for index, direction in enumerate(directions):
        normal = normal - (normal @ direction) * direction
        normal = normals[index] = normal / max(np.sqrt(normal @ normal), 1e-12)
    return normals
