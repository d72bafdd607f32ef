"""Telling a dendrite's shaft from what stands on it. Lengths are in µm."""

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.mesh.geodesics import edge_graph
from neuromorph.mesh.geometry import cross, lengths, unit
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.smooth import neighbour_means
from neuromorph.spine.branches import STEP, Branch

# Directions round the centre line in which the shaft's radius is taken.
SPOKES = 32
# The shaft's own surface may lie this share of its radius above the estimate, up to a limit:
# on a thick shaft that share would take in the foot of every spine.
ROUGHNESS = 0.15
MOST_ROUGHNESS = 0.12
# What all but this share of the spokes have in common is a bead.
ALL_ROUND = 0.35
# Distances along edges zigzag; so many rounds of averaging give them smooth level curves.
EVENING_ROUNDS = 3


def heights(dendrite: Trimesh, scene: Scene, branches: list[Branch], widest: float) -> Floats:
    """How far each vertex is from the shaft along the surface, (v,).

    Whatever is less than `widest` long, along the dendrite, is not shaft.
    """
    vertices = np.asarray(dendrite.vertices)
    on_shaft = np.any([_on_shaft(vertices, scene, b.points, widest) for b in branches], axis=0)
    if not on_shaft.any():
        return np.zeros(len(vertices))
    distances = dijkstra(edge_graph(dendrite), indices=np.flatnonzero(on_shaft), min_only=True)
    return neighbour_means(dendrite, distances, EVENING_ROUNDS)


def _on_shaft(vertices: Floats, scene: Scene, line: Floats, widest: float) -> Bools:
    """Which vertices are no further from a centre line than the shaft's wall on their side."""
    first, second = _frames(line)
    radii = _wall(scene, line, first, second, widest)
    radii += np.minimum(ROUGHNESS * radii, MOST_ROUGHNESS)
    distances, at = KDTree(line).query(vertices, distance_upper_bound=radii.max())
    near = np.flatnonzero(np.isfinite(distances))
    at = at[near]
    offsets = vertices[near] - line[at]
    angles = np.arctan2((offsets * second[at]).sum(axis=1), (offsets * first[at]).sum(axis=1))
    wall = ndimage.map_coordinates(
        radii, [at, angles * SPOKES / (2 * np.pi)], order=1, mode="grid-wrap"
    )
    on_shaft = np.zeros(len(vertices), dtype=bool)
    on_shaft[near] = distances[near] <= wall
    return on_shaft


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
    across = np.eye(3)[np.abs(tangents[0]).argmin()]
    first = np.empty_like(line)
    for index, tangent in enumerate(tangents):
        across = across - tangent * (across @ tangent)
        first[index] = across = across / lengths(across)
    return first, cross(tangents, first)
