"""The occlusion and the shape diameter at every vertex, for checking a result by eye."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.rays import Scene, occlusion, shape_diameter
from neuromorph.mesh.sampling import Samples, sample_surface
from neuromorph.soma.results import Painting

SAMPLES = 30_000
NEIGHBOURS = 4


def paint_light(mesh: Trimesh, rays: int) -> Painting:
    """An outward mesh with the share of the sky that is seen near each vertex."""
    dark = _at_vertices(mesh, lambda scene, samples: occlusion(scene, samples.faces, rays))
    return Painting(mesh=mesh, shares=1 - dark)


def paint_diameter(mesh: Trimesh, girth: float, rays: int) -> Painting:
    """An outward mesh with the shape diameter near each vertex, as a share of `girth`."""
    diameters = _at_vertices(mesh, lambda scene, samples: shape_diameter(scene, samples, rays))
    return Painting(mesh=mesh, shares=diameters / girth)


def _at_vertices(mesh: Trimesh, measure: Callable[[Scene, Samples], Floats]) -> Floats:
    samples = sample_surface(mesh, SAMPLES)
    nearest = KDTree(samples.points).query(np.asarray(mesh.vertices), NEIGHBOURS)[1]
    return measure(Scene(mesh), samples)[nearest].mean(axis=1)
