import numpy as np
import pytest

from neuromorph.mesh.geometry import corners
from neuromorph.mesh.rays import Scene, occlusion, shape_diameter
from neuromorph.mesh.sampling import sample_surface
from tests.soma.shapes import ball, together


def test_a_ray_ends_on_the_surface_even_far_from_the_origin():
    centre = np.array([1e5, 2e5, 3e4])
    origins = centre + np.array([[0, 0, 0], [0, 0, 9]])
    hits = Scene(ball(at=centre)).cast(origins, np.array([[0, 0, 1], [0, 0, 1]]))
    assert hits.distance == pytest.approx([5, np.inf], rel=0.01)
    assert hits.face[1] == -1


def test_the_outside_is_lit_and_the_inside_dark():
    mesh = together(ball(), ball(1))
    inside = np.linalg.norm(corners(mesh)[:, 0], axis=1) < 2
    assert np.array_equal(occlusion(Scene(mesh), np.arange(len(inside)), 16), inside)


def test_the_shape_diameter_of_a_ball_is_its_weighted_mean_chord():
    # A chord at angle t is 10 cos t long and ends on an opposite face up to 45°.
    lowest = np.sqrt(0.5)
    exact = 10 * 2 / 3 * (1 - lowest**3) / (1 - lowest**2)
    mesh = ball(level=4)
    diameters = shape_diameter(Scene(mesh), sample_surface(mesh, 50), 256)
    assert diameters == pytest.approx(exact, rel=0.01)
