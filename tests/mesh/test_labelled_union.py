import numpy as np
import pytest
from trimesh.creation import icosphere

from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.labelled_union import Labelled, labelled_union
from neuromorph.mesh.tubes import evenly_spaced, tubes


def test_two_balls_give_the_area_of_each_cap_under_its_label_and_no_slivers():
    ball = icosphere(3)
    solids = [
        Labelled(ball.vertices + shift, ball.faces, np.full(len(ball.faces), label))
        for label, shift in ((7, [0, 0, 0]), (2, [0.8, 0.48, 0.36]))
    ]
    mesh, labels = labelled_union(solids, 0.015)
    assert mesh.is_volume
    assert np.bincount(labels, mesh.area_faces)[[2, 7]] == pytest.approx(3 * np.pi, rel=0.01)
    assert np.degrees(mesh.face_angles.min()) > 8


def test_a_straight_tube_has_the_area_of_a_capsule():
    (tube,) = tubes(*evenly_spaced(np.array([[0, 0, 0], [30.0, 40, 0]]), np.full(2, 0.3)))
    assert tube.is_volume
    assert tube.area == pytest.approx(2 * np.pi * 0.3 * 50.6, rel=0.015)


@pytest.mark.parametrize("seed", range(3))
def test_a_knotted_line_gives_tubes_that_do_not_cross_themselves(seed):
    points = np.cumsum(np.random.default_rng(seed).normal(0, 0.5, (12, 3)), axis=0)
    parts = tubes(*evenly_spaced(points, np.full(12, 0.6)))
    assert len(parts) > 1
    assert not any(crossing_faces(part.vertices, part.faces).any() for part in parts)
