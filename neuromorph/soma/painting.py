"""The occlusion and the shape diameter at every vertex, for checking a result by eye."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.rays import Scene, occlusion, shape_diameter
from neuromorph.mesh.sampling import Samples, sample_surface

SAMPLES = 30_000
NEIGHBOURS = 4


def vertex_occlusions(mesh: Trimesh, rays: int) -> Floats:
    """The ambient occlusion near each vertex of an outward mesh, (v,), from 0 to 1."""
    return _at_vertices(mesh, lambda scene, samples: occlusion(scene, samples.faces, rays))


def vertex_diameters(mesh: Trimesh, rays: int) -> Floats:
    """The shape diameter near each vertex of an outward mesh, (v,)."""
    return _at_vertices(mesh, lambda scene, samples: shape_diameter(scene, samples, rays))


def _at_vertices(mesh: Trimesh, measure: Callable[[Scene, Samples], Floats]) -> Floats:
    samples = sample_surface(mesh, SAMPLES)
    nearest = KDTree(samples.points).query(np.asarray(mesh.vertices), NEIGHBOURS)[1]
    return measure(Scene(mesh), samples)[nearest].mean(axis=1)
