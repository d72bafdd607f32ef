import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trimesh import creation

from neuromorph.mesh.clean import clean
from neuromorph.mesh.topology import submesh
from neuromorph.phantoms import spines
from neuromorph.spine.base import find_base
from tests.builders import ball

SPINE = spines.ball_on_tube()


def test_the_base_is_on_the_dendrite_beneath_the_spine():
    dendrite = creation.cylinder(0.5, 6, sections=64)
    floating = spines.placed(SPINE, Rotation.from_euler("y", np.pi / 2), np.array([0.7, 0, 1]))
    found = find_base(floating.mesh, dendrite)
    assert (found.source, found.notes) == ("dendrite", ())
    assert found.point == pytest.approx([0.5, 0, 1], abs=0.01)


def test_a_dendrite_that_includes_the_spine_says_nothing_of_its_base():
    found = find_base(SPINE.mesh, SPINE.mesh + ball(0.5, (0, 0, -0.5)))
    assert found.point == pytest.approx(SPINE.base, abs=0.02)


def test_an_open_rim_is_the_base_and_a_pinhole_is_not():
    heights = SPINE.mesh.triangles_center[:, 2]
    pinhole = np.arange(len(heights)) == np.abs(heights - 1.1).argmin()
    found = find_base(submesh(SPINE.mesh, (heights > 1e-6) & ~pinhole))
    assert (found.source, found.notes) == ("rim", ())
    assert found.point == pytest.approx(SPINE.base, abs=1e-6)


@pytest.mark.parametrize("spine", spines.population(6, np.random.default_rng(2), damaged=0))
def test_the_base_of_a_closed_spine_is_estimated_and_says_so(spine):
    found = find_base(spine.mesh)
    assert np.linalg.norm(found.point - spine.base) < 0.1 * spine.length
    assert found.source == "estimated"
    assert "--points" in found.notes[0]


def test_a_break_in_the_neck_and_a_far_speck_are_not_the_base():
    mesh = spines.fragmented(SPINE).mesh + ball(0.02, (5, 5, 5), subdivisions=1)
    assert find_base(clean(mesh).mesh).point == pytest.approx(SPINE.base, abs=0.02)


def test_a_smooth_club_stands_on_its_narrower_end():
    club = ball(subdivisions=3)
    club.vertices[:, :2] *= 0.25 + 0.15 * club.vertices[:, 2:]
    found = find_base(club)
    assert found.point == pytest.approx([0, 0, -1], abs=0.1)
    assert "narrower end" in found.notes[0]
