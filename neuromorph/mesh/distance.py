"""Distances from points to a surface, and between two surfaces."""

from dataclasses import dataclass

import igl
import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints


@dataclass(frozen=True)
class Closest:
    """For n queries: the closest `point` of a surface, (n, 3), its `face` and its `distance`."""

    point: Floats
    face: Ints
    distance: Floats


def closest_points(mesh: Trimesh, points: Floats) -> Closest:
    """The exact closest points of a surface, not only of its vertices, to (n, 3) points."""
    squared, face, point = igl.point_mesh_squared_distance(
        np.ascontiguousarray(points, dtype=np.float64),
        np.ascontiguousarray(mesh.vertices, dtype=np.float64),
        np.ascontiguousarray(mesh.faces, dtype=np.int64),
    )
    return Closest(point, face, np.sqrt(squared))


def signed_distances(source: Trimesh, target: Trimesh) -> Floats:
    """How far each vertex of `source` lies outside an outward `target`, (v,); negative inside."""
    centre = np.mean(target.vertices, axis=0)
    vertices, points = np.array(target.vertices) - centre, np.array(source.vertices) - centre
    winding = igl.fast_winding_number(vertices, np.array(target.faces, dtype=np.int64), points)
    return np.where(winding > 0.5, -1, 1) * closest_points(target, source.vertices).distance


def rmse(source: Trimesh, target: Trimesh) -> float:
    """Root mean square distance from the vertices that `source` uses to the surface of `target`."""
    used = np.asarray(source.vertices)[source.referenced_vertices]
    return float(np.sqrt(np.mean(closest_points(target, used).distance ** 2)))


def symmetric_rmse(a: Trimesh, b: Trimesh) -> float:
    """The larger of the two one-way RMSEs (Luengo-Sanchez 2019, section 7.2.3)."""
    return max(rmse(a, b), rmse(b, a))


def symmetric_maq(volumes_a: Floats, volumes_b: Floats) -> float:
    """Mean absolute quotient of paired volumes, mean |a/b − 1|, the larger of its two ways."""
    quotients = np.asarray(volumes_a) / np.asarray(volumes_b)
    return float(max(np.abs(quotients - 1).mean(), np.abs(1 / quotients - 1).mean()))
