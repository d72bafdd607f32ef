import numpy as np
import pytest
from trimesh import creation

from neuromorph.mesh.geometry import area, volume
from neuromorph.mesh.levels import part_above, patches_of
from neuromorph.mesh.refine import refined, simplified
from neuromorph.mesh.topology import boundary_loops, is_closed
from tests.builders import ball


def test_refining_shortens_every_edge_and_keeps_the_solid():
    fine = refined(creation.box((0.1, 1, 5)), 0.3)
    assert is_closed(fine)
    assert fine.edges_unique_length.max() <= 0.3
    assert volume(fine) == pytest.approx(0.5)


@pytest.mark.parametrize("radius", [1e-4, 1e4])
def test_simplifying_keeps_a_ball_of_any_size(radius):
    coarse = simplified(ball(radius, subdivisions=4), 1000)
    assert is_closed(coarse)
    assert len(coarse.faces) <= 1000
    assert volume(coarse) == pytest.approx(4 / 3 * np.pi * radius**3, rel=0.02)


def test_the_part_of_a_ball_above_a_level_is_a_cap():
    mesh = ball(subdivisions=4)
    cap = part_above(mesh.vertices, mesh.faces, mesh.vertices[:, 2] - 0.4)
    assert area(cap) == pytest.approx(2 * np.pi * 0.6, rel=0.005)
    assert len(boundary_loops(cap)) == 1


def test_two_caps_are_two_patches():
    mesh = ball()
    assert set(patches_of(mesh.faces, np.abs(mesh.vertices[:, 2]) > 0.5)) == {-1, 0, 1}
