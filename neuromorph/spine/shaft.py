"""Telling a dendrite's shaft from what stands on it. Lengths are in µm."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.fronts import distances_outside
from neuromorph.mesh.geometry import cross, face_areas, unit
from neuromorph.mesh.levels import patches_of
from neuromorph.mesh.rays import Scene
from neuromorph.skeleton.branches import STEP, Branch

# Directions round the centre line in which the shaft's radius is taken.
SPOKES = 32
# The shaft's own surface may lie this share of its radius above the estimate, up to a limit:
# on a thick shaft that share would take in the foot of every spine.
ROUGHNESS = 0.1
MOST_ROUGHNESS = 0.12
# What all but this share of the spokes have in common is a bead.
ALL_ROUND = 0.35
# Where the shaft swells gently up to this far beyond its wall, heights are not taken along the
# surface, which would tilt them, but as this multiple of the rise.
SWELL = 0.2
STEEP = 1.7
# No edge reaches the wall from further out than this.
FAR = 0.3
# A patch within the wall of less than this many µm² is a dent in something else.
PIT = 0.05


def heights(dendrite: Trimesh, scene: Scene, branches: Sequence[Branch], widest: float) -> Floats:
    """How far each vertex is from the shaft along the surface, (v,).

    Whatever is less than `widest` long, along the dendrite, is not shaft.
    """
    vertices = np.asarray(dendrite.vertices)
    excess = np.full(len(vertices), FAR)
    for branch in branches:
        near, beyond = _beyond_wall(vertices, scene, branch.points, widest)
        excess[near] = np.minimum(excess[near], beyond)
    faces, excess = np.asarray(dendrite.faces), _without_pits(dendrite, excess)
    labels = patches_of(faces, excess < SWELL)
    swells = np.isin(labels, labels[excess <= 0])
    distances = distances_outside(vertices, faces, excess, np.where(swells, STEEP * excess, np.inf))
    return np.where(np.isfinite(distances), distances, 0.0)


def _without_pits(dendrite: Trimesh, excess: Floats) -> Floats:
    """The `excess` over the wall, (v,), made positive on specks that dip below it."""
    faces = np.asarray(dendrite.faces)
    labels = patches_of(faces, excess <= 0) + 1
    areas = np.bincount(labels[faces].ravel(), face_areas(dendrite).repeat(3) / 3, labels.max() + 1)
    return np.where((labels > 0) & (areas[labels] < PIT), FAR, excess)


def _beyond_wall(
    vertices: Floats, scene: Scene, line: Floats, widest: float
) -> tuple[Ints, Floats]:
    """The vertices near a centre line, and how far outside the shaft's wall each of them lies."""
    first, second = _frames(line)
    radii = _wall(scene, line, first, second, widest)
    radii += np.minimum(ROUGHNESS * radii, MOST_ROUGHNESS)
    reach = radii.max() + FAR
    near = np.arange(len(vertices))
    for axis, (low, high) in enumerate(zip(line.min(axis=0), line.max(axis=0), strict=True)):
        near = near[np.abs(vertices[near, axis] - (low + high) / 2) < (high - low) / 2 + reach]
    distances, at = KDTree(line).query(vertices[near], distance_upper_bound=reach)
    near, distances, at = (values[np.isfinite(distances)] for values in (near, distances, at))
    offsets = vertices[near] - line[at]
    angles = np.arctan2((offsets * second[at]).sum(axis=1), (offsets * first[at]).sum(axis=1))
    wall = ndimage.map_coordinates(
        radii, [at, angles * SPOKES / (2 * np.pi)], order=1, mode="grid-wrap"
    )
    return near, distances - wall


def _wall(scene: Scene, line: Floats, first: Floats, second: Floats, widest: float) -> Floats:
    """The shaft's radius at each point and spoke, (n, SPOKES), as it would be without spines.

    Each spoke is opened along the line on its own, so the section may have any shape. That also
    takes off the beads of the shaft, which are put back: unlike spines, they go all round.
    """
    angles = np.arange(SPOKES)[:, None] * 2 * np.pi / SPOKES
    spokes = first[:, None] * np.cos(angles) + second[:, None] * np.sin(angles)
    hits = scene.cast(line.repeat(SPOKES, axis=0), spokes.reshape(-1, 3)).distance
    radii = np.where(np.isfinite(hits), hits, 0).reshape(-1, SPOKES)
    opened = ndimage.grey_opening(radii, size=(int(widest / STEP) + 1, 1), mode="reflect")
    return opened + np.quantile(radii - opened, ALL_ROUND, axis=1, keepdims=True)


def _frames(line: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors across a line at each point, (n, 3) each, that do not twist about it."""
    tangents = unit(np.gradient(line, axis=0))
    (x, y, z), carried = np.eye(3)[np.abs(tangents[0]).argmin()].tolist(), []
    for u, v, w in tangents.tolist():  # In plain floats, which are ten times as quick here.
        along = x * u + y * v + z * w
        size = math.hypot(x := x - along * u, y := y - along * v, z := z - along * w) or 1.0
        carried.append((x := x / size, y := y / size, z := z / size))
    return (first := np.array(carried)), cross(tangents, first)
