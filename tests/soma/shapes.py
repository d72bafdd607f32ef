"""Balls, rods and their unions, whose volumes are known."""

import numpy as np
import trimesh

from neuromorph.mesh.geometry import corners, volume
from neuromorph.mesh.topology import is_closed, piece_labels, submesh

BALL_VOLUME = 4 / 3 * np.pi * 5**3


def ball(radius=5.0, at=(0, 0, 0), level=3):
    return trimesh.creation.icosphere(level, radius).apply_translation(at)


def rod(radius, start, end):
    return trimesh.creation.cylinder(radius, segment=[start, end], sections=24)


def union(*meshes):
    return trimesh.boolean.union(meshes, engine="manifold")


def carved(mesh, *tools):
    return trimesh.boolean.difference([mesh, union(*tools)], engine="manifold")


def together(*meshes):
    return trimesh.util.concatenate(meshes)


def where(mesh, condition):
    """The faces at whose middles `condition(x, y, z)` holds."""
    return submesh(mesh, condition(*corners(mesh).mean(axis=1).T))


def capless_ball(degrees=30):
    return where(ball(level=4), lambda x, y, z: z < 5 * np.cos(np.radians(degrees)))


def is_solid(mesh):
    """Closed, in one piece and outward."""
    return is_closed(mesh) and not piece_labels(mesh).any() and volume(mesh) > 0
