import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.lids import rims_of, with_lids
from neuromorph.mesh.manifold import make_manifold
from neuromorph.mesh.topology import is_closed, submesh
from tests.soma.shapes import ball, capless_ball, rod, where


def test_a_lid_on_a_ball_follows_the_ball():
    mesh = capless_ball()
    closed = with_lids(mesh, rims_of(mesh))
    assert np.array_equal(closed.faces[: len(mesh.faces)], mesh.faces)
    assert lengths(closed.vertices) == pytest.approx(5, abs=0.06)


def test_a_lid_on_a_tube_is_flat():
    tube = where(rod(1, (0, 0, 0), (0, 0, 8)), lambda x, y, z: z < 7.9)
    assert with_lids(tube, rims_of(tube)).bounds[1, 2] == pytest.approx(8)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(0.02, 0.4))
def test_lids_close_any_holes(seed, share):
    whole = ball(level=2)
    mesh = make_manifold(submesh(whole, np.random.default_rng(seed).random(320) > share))
    assert is_closed(with_lids(mesh, rims_of(mesh)))
