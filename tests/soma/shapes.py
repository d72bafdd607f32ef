"""Balls, rods and their unions, whose volumes are known."""

from functools import cache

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


@cache
def tufted_cell(with_soma=True):
    """A dense lattice of twigs, 12 µm wide about the origin, on a fibre from a ball at x = 20."""
    steps = np.linspace(-5, 5, 6)
    segments = [
        np.roll([[-6, a, b], [6, a, b]], axis, axis=1)
        for axis in range(3)
        for a in steps + 0.05 * axis
        for b in steps
    ]
    twigs = [trimesh.creation.cylinder(0.3, segment=ends, sections=6) for ends in segments]
    fibre = rod(0.5, (5, 1, 1), (20, 1, 1))
    return union(*twigs, fibre, *[ball(3, (20, 1, 1))] * with_soma)
