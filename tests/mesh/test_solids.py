import numpy as np
import pytest
from trimesh import Trimesh, creation

from neuromorph.errors import InputError
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.solids import solid_of
from neuromorph.mesh.topology import is_closed, submesh
from neuromorph.mesh.union import united


def cube(side, corner=0.0):
    return creation.box(bounds=[[corner] * 3, [corner + side] * 3])


def inside_out(mesh):
    return Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


@pytest.mark.parametrize("corner", [0, 1e5])
def test_parts_that_overlap_become_one_and_the_others_stay(corner):
    parts = united([cube(1, corner + 9), cube(2, corner), cube(2, corner + 1)])
    assert [volume(part) for part in parts] == pytest.approx([15, 1], rel=1e-3)
    assert all(is_closed(part) for part in parts)


def test_a_solid_is_the_largest_piece_however_it_is_wound():
    solid = solid_of(inside_out(cube(2) + cube(1, 5)))
    assert solid.volume == pytest.approx(8)
    assert "largest of its 2 pieces" in solid.notes[0]


def test_with_all_pieces_a_bubble_takes_volume_away():
    assert solid_of(cube(3) + inside_out(cube(1, 1)), all_pieces=True).volume == pytest.approx(26)


def test_an_open_solid_is_capped_and_a_flat_one_refused():
    solid = solid_of(submesh(cube(2), cube(2).face_normals[:, 2] < 0.5))
    assert solid.volume == pytest.approx(8)
    assert "capped" in solid.notes[0]
    with pytest.raises(InputError, match="flat"):
        solid_of(Trimesh(np.eye(3), [[0, 1, 2]]))
