import sys

import numpy as np
import pytest
from trimesh import Trimesh, creation

from neuromorph.io.meshes import read_mesh
from neuromorph.mesh import geodesics
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geodesics import distance_field
from neuromorph.mesh.manifold import closed_surface
from tests.builders import ball


def arcs_from(field):
    """The true distances on a ball about the origin."""
    points = field.mesh.vertices / np.linalg.norm(field.mesh.vertices, axis=1, keepdims=True)
    return np.arccos(np.clip(points @ points[field.source], -1, 1))


def test_the_reach_of_a_ball_tends_to_half_its_girth():
    balls = [ball(2.0, subdivisions=n) for n in (2, 3, 4)]
    assert [len(mesh.vertices) for mesh in balls] == [162, 642, 2562]
    errors = [abs(distance_field(b, b.vertices[0]).reach / (2 * np.pi) - 1) for b in balls]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.002


def test_a_coarse_mesh_is_refined_and_measured_across_its_faces():
    field = distance_field(creation.box(), np.full(3, 0.5))
    assert len(field.mesh.faces) > 200
    assert field.reach == pytest.approx(np.sqrt(5))  # Over two faces, unfolded.


def test_a_dense_mesh_is_reduced_and_keeps_its_distances():
    field = distance_field(ball(subdivisions=5), np.array([0, 0, 1.0]))
    assert len(field.mesh.faces) < 1.1 * geodesics.MOST_FACES
    assert field.distances == pytest.approx(arcs_from(field), abs=0.01)


def test_the_source_may_lie_inside_a_face():
    field = distance_field(creation.box(), np.array([0.123, -0.057, 3.0]))
    assert field.mesh.vertices[field.source] == pytest.approx([0.123, -0.057, 0.5], abs=0.005)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_distances_scale_with_the_mesh(scale):
    mesh = ball()
    scaled = Trimesh(mesh.vertices * scale, mesh.faces, process=False)
    reach = distance_field(mesh, mesh.vertices[0]).reach
    assert distance_field(scaled, scaled.vertices[0]).reach == pytest.approx(reach * scale)


def test_the_heat_method_is_near_the_truth():
    field = distance_field(ball(subdivisions=3), np.array([0, 0, 1.0]), "heat")
    assert field.distances == pytest.approx(arcs_from(field), abs=0.05 * np.pi)


@pytest.mark.parametrize("fault", [np.inf, 50.0])
def test_an_impossible_answer_of_the_exact_solver_falls_back_to_heat(fault, monkeypatch):
    def missing_a_vertex(vertices, faces, source):
        return np.append(np.zeros(len(vertices) - 1), fault)

    monkeypatch.setattr(geodesics, "_exact_distances", missing_a_vertex)
    field = distance_field(ball(subdivisions=3), np.array([0, 0, 1.0]))
    assert field.reach == pytest.approx(np.pi, rel=0.05)
    assert "heat method" in field.notes[0]


@pytest.fixture
def without_pygeodesic(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygeodesic.geodesic", None)


def test_without_pygeodesic_the_distances_are_still_exact(without_pygeodesic):
    field = distance_field(creation.box(), np.full(3, 0.5))
    assert (field.reach, field.notes) == (pytest.approx(np.sqrt(5)), ())


def test_libigl_is_given_no_face_without_area(without_pygeodesic):
    mesh = ball(subdivisions=3)
    first, second, third = mesh.faces[0]
    mesh.vertices[first] = mesh.vertices[[second, third]].mean(axis=0)
    field = distance_field(mesh, -mesh.vertices[first])
    assert field.reach == pytest.approx(np.pi, rel=0.06)
    assert "heat method" in field.notes[0]


def test_libigl_finishes_the_spine_that_it_cannot_take_as_stored(without_pygeodesic, data):
    mesh = closed_surface(clean(read_mesh(data / "confocal-spines/spines/37/spine_11.off")).mesh)
    assert distance_field(mesh, mesh.vertices[0]).notes == ()
