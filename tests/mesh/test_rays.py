import sys

import numpy as np
import pytest

from neuromorph.mesh.geometry import corners
from neuromorph.mesh.rays import Scene, cone_directions, occlusion, shape_diameter, tracer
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


def test_without_embree_the_same_faces_are_met(monkeypatch):
    mesh = together(ball(), ball(2, (6, 0, 0)))
    faces, cone = np.arange(0, len(mesh.faces), 9), cone_directions(8, 1.0)
    expected = [Scene(mesh).cast_from(faces, side * cone) for side in (1, -1)]
    monkeypatch.setitem(sys.modules, "embreex.mesh_construction", None)
    scene = Scene(mesh)
    for side, hits in zip((1, -1), expected, strict=True):
        found = scene.cast_from(faces, side * cone)
        assert np.mean(found.face == hits.face) > 0.995
        assert found.distance == pytest.approx(hits.distance, abs=1e-3)
    assert scene.cast(np.empty((0, 3)), np.empty((0, 3))).face.shape == (0,)


@pytest.mark.parametrize("has_embree", [True, False])
def test_a_tracer_gives_the_weights_of_the_corners(monkeypatch, has_embree):
    if not has_embree:
        monkeypatch.setitem(sys.modules, "embreex.mesh_construction", None)
    trace = tracer(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]), np.array([[0, 1, 2]]))
    found = trace(np.array([[0.2, 0.3, 2]]), np.array([[0.0, 0, -1]]))
    assert np.ravel(found) == pytest.approx([0, 2, 0.2, 0.3])


def test_only_a_surface_that_passes_through_itself_has_crossings():
    assert Scene(together(ball(), ball(4.9))).crossings() == 0
    assert Scene(together(ball(), ball(at=(4, 1, 0.5)))).crossings() > 30
