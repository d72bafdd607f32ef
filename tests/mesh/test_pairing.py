import numpy as np

from neuromorph.mesh.pairing import pair_points
from tests.builders import ball


def test_a_detached_mesh_gets_its_own_point_though_a_neighbours_is_nearer():
    meshes = [ball(1, (0, 0, 0)).vertices, ball(1, (2.5, 0, 0)).vertices]
    points = np.array([[2.5, 0, -2.0], [1.0, 0, 0]])
    assert pair_points(meshes, points) == {0: 1, 1: 0}


def test_a_mesh_far_from_every_point_gets_none():
    meshes = [ball(1, (100, 0, 0)).vertices, ball().vertices]
    assert pair_points(meshes, np.array([[0, 0, 1.0], [50, 0, 0]])) == {1: 0}
