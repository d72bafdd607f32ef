import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from trimesh import Trimesh, creation

from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import area, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import boundary_loops, is_closed, largest_piece, pieces
from tests.builders import ball

BALL = ball()


def with_faces(faces, *more_vertices):
    return Trimesh(np.vstack([BALL.vertices, *more_vertices]), faces, process=False)


def test_a_sound_mesh_comes_through_unchanged():
    cleaned = clean(BALL)
    assert not any(cleaned.changes.counts().values())
    closed = closed_surface(cleaned.mesh)
    assert np.array_equal(closed.vertices, BALL.vertices)
    assert np.array_equal(closed.faces, BALL.faces)


def test_loose_triangles_are_welded():
    soup = Trimesh(BALL.triangles.reshape(-1, 3), np.arange(960).reshape(-1, 3), process=False)
    cleaned = clean(soup)
    assert is_closed(cleaned.mesh)
    assert (cleaned.changes.welded_vertices, cleaned.changes.notes) == (960 - 162, ())


def test_a_closed_surface_that_touches_itself_is_not_welded():
    touching = BALL.copy()
    touching.vertices[0] = touching.vertices[100]
    assert len(clean(touching).mesh.vertices) == len(BALL.vertices)


@pytest.mark.parametrize(
    ("extra", "counted"),
    [
        (BALL.faces[7], "doubled_faces"),
        (BALL.faces[7, ::-1], "back_to_back_faces"),
        ([*BALL.faces[7, :2], 162], "fin_faces"),
        ([3, 3, 4], "zero_area_faces"),
    ],
)
def test_what_is_not_surface_is_dropped_and_counted(extra, counted):
    cleaned = clean(with_faces(np.vstack([BALL.faces, extra]), [0, 0, 5]))
    assert cleaned.changes.counts()[counted] == 1
    assert is_closed(cleaned.mesh)
    assert volume(cleaned.mesh) == pytest.approx(BALL.volume)


@given(st.integers(0, 2**32 - 1))
def test_any_mix_of_lost_flipped_and_stray_faces_closes_outward(seed):
    rng = np.random.default_rng(seed)
    faces = np.where(rng.random((320, 1)) < rng.random(), BALL.faces[:, ::-1], BALL.faces)
    faces = np.vstack([faces[rng.random(320) > 0.03], rng.integers(0, 162, (2, 3))])
    closed = closed_surface(clean(with_faces(faces)).mesh)
    assert is_closed(closed)
    assert volume(largest_piece(closed)) == pytest.approx(BALL.volume, rel=0.05)


def test_solids_that_share_a_vertex_are_parted():
    boxes = creation.box() + creation.box().apply_translation([1, 1, 1])
    boxes.merge_vertices()
    assert (len(pieces(boxes)), len(pieces(closed_surface(clean(boxes).mesh)))) == (1, 2)


def test_pieces_come_largest_first_and_holes_as_loops():
    mesh = ball(1, (9, 0, 0)) + ball(3) + with_faces(BALL.faces[1:]).apply_scale(2)
    assert [round(piece.extents.max() / 2) for piece in pieces(mesh)] == [3, 2, 1]
    assert [len(loop) for loop in boundary_loops(mesh)] == [3]


def test_sizes_stay_exact_far_from_the_origin():
    box = creation.box((1, 2, 3)).apply_translation([1e7, 2e7, 3e6])
    assert (volume(box), area(box)) == pytest.approx((6, 22), rel=1e-9)


@pytest.mark.parametrize(
    ("mesh", "cause"),
    [
        (with_faces(np.zeros((0, 3), int)), "no faces"),
        (with_faces([[0, 1, 500]]), "vertex that the mesh lacks"),
        (with_faces([[0, 1, 162]], [np.nan, 0, 0]), "NaN"),
        (with_faces([[0, 0, 1]]), "any area"),
    ],
)
def test_what_is_no_mesh_is_refused(mesh, cause):
    with pytest.raises(InputError, match=cause):
        clean(mesh)
