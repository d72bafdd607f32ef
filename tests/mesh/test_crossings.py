import numpy as np
import pytest
import trimesh

from neuromorph.mesh.crossings import crossing_faces

FLAT = [[0, 0, 0], [4, 0, 0], [0, 4, 0]]


@pytest.mark.parametrize(("lowest", "crosses"), [(-1, True), (0.01, False)])
def test_a_triangle_crosses_another_only_if_it_reaches_through(lowest, crosses):
    vertices = np.array([*FLAT, [1, 1, lowest], [1, 2, 1], [2, 1, 1]], float)
    assert crossing_faces(vertices, np.arange(6).reshape(2, 3)).tolist() == [crosses] * 2


def test_faces_that_share_a_vertex_can_still_cross():
    vertices = np.array([*FLAT, [1, 1, -1], [1, 1, 1]], float)
    assert crossing_faces(vertices, np.array([[0, 1, 2], [0, 3, 4]])).all()


def test_a_box_with_its_flat_sides_does_not_cross_itself():
    box = trimesh.creation.box().subdivide()
    assert not crossing_faces(box.vertices, box.faces).any()


def test_two_balls_cross_along_the_circle_where_they_meet():
    ball = trimesh.creation.icosphere(3)
    pair = ball + ball.copy().apply_translation([1.01, 0.02, 0.03])
    where = pair.triangles_center[crossing_faces(pair.vertices, pair.faces)]
    assert len(where) > 40
    assert where[:, 0] == pytest.approx(0.5, abs=0.12)
