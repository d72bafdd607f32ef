import numpy as np
import pytest
from trimesh import creation

from neuromorph.mesh.caps import capped
from neuromorph.mesh.crossings import crossing_share
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.levels import part_above
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import is_closed, largest_piece
from tests.builders import ball

BALL = ball(subdivisions=3)


def above(mesh, excess):
    return largest_piece(part_above(np.array(mesh.vertices), np.array(mesh.faces), excess))


def test_a_plane_cut_gets_a_flat_cap():
    closed = capped(above(BALL, BALL.vertices[:, 2] - 1e-3))
    assert volume(closed) == pytest.approx(volume(BALL) / 2, rel=0.01)


def test_no_cap_crosses_a_rough_surface_with_a_winding_rim():
    fans_cross = 0
    for seed in range(12):
        rng, rough = np.random.default_rng(seed), BALL.copy()
        rough.vertices *= rng.uniform(0.85, 1.15, (len(BALL.vertices), 1)) * [1, 1, 0.4]
        waves = np.sin(BALL.vertices @ rng.normal(0, 4, (3, 3))).sum(axis=1)
        surface = above(rough, BALL.vertices[:, 2] - 0.5 + 0.25 * waves)
        closed = capped(surface)
        assert is_closed(closed)
        assert crossing_share(closed) == 0
        fans_cross += crossing_share(closed_surface(surface)) > 0
    assert fans_cross >= 6


def test_the_faces_of_a_slanting_flat_do_not_cross():
    box = creation.box().subdivide().subdivide().subdivide()
    box.vertices = box.vertices @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    assert crossing_share(box) == 0
