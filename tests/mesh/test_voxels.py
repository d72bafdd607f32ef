import numpy as np
import pytest
from trimesh import Trimesh, creation

from neuromorph.errors import InputError
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import is_closed, pieces
from neuromorph.mesh.voxels import isosurface, mask_surface, voxelise
from tests.builders import ball


def test_a_box_on_round_coordinates_holds_exactly_its_voxels():
    box = creation.box(bounds=[[0.5, 0.5, 0.5], [4.5, 4.5, 2.5]])
    expected = np.zeros((6, 6, 6), dtype=bool)
    expected[1:5, 1:5, 1:3] = True
    assert np.array_equal(voxelise(box, (6, 6, 6), 1.0, 0.0), expected)


def test_balls_may_overlap_and_leave_the_grid():
    centres, spacing = np.array([[0, 0, 0], [0.8, 0.3, 0]]), np.array([0.1, 0.07, 0.2])
    mesh = ball(1, centres[0], 4) + ball(1, centres[1], 4)
    inside = voxelise(mesh, (20, 30, 12), spacing, -0.7).ravel()
    points = np.indices((20, 30, 12)).reshape(3, -1).T * spacing - 0.7
    distances = np.linalg.norm(points[:, None] - centres, axis=2).min(axis=1)
    assert inside[distances < 0.99].all()
    assert not inside[distances > 1].any()


def test_an_isosurface_lies_at_its_level_in_the_grids_frame():
    spacing, origin = np.array([0.1, 0.15, 0.2]), np.array([-2.0, -1.5, -1.6])
    points = np.moveaxis(np.indices((40, 20, 16)), 0, -1) * spacing + origin
    mesh = isosurface(-np.linalg.norm(points, axis=-1), -1, spacing, origin)
    assert np.linalg.norm(mesh.vertices, axis=1) == pytest.approx(1, abs=0.01)
    assert volume(mesh) == pytest.approx(4 / 3 * np.pi, rel=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_any_mask_gives_a_surface_that_stays_closed_when_welded_and_holds_the_mask(seed):
    mask = np.random.default_rng(seed).random((7, 8, 9)) < 0.5
    mesh = mask_surface(mask)
    assert is_closed(Trimesh(mesh.vertices, mesh.faces, process=True))
    assert np.array_equal(voxelise(mesh, mask.shape, 1.0, 0.0), mask)


def test_a_thread_one_voxel_wide_survives():
    mask = np.zeros((9, 9, 20), dtype=bool)
    mask[4, 4, 2:18] = True
    assert len(pieces(mask_surface(mask))) == 1


def test_an_empty_mask_is_refused():
    with pytest.raises(InputError, match="empty"):
        mask_surface(np.zeros((3, 3, 3), dtype=bool))
