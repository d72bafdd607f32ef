import numpy as np
import pytest

from neuromorph.mesh.fronts import distances_outside
from neuromorph.mesh.levels import sinking_patches
from neuromorph.mesh.topology import MANY_NODES, components
from tests.builders import ball

BALL = ball(subdivisions=3)
VERTICES, FACES = np.array(BALL.vertices), np.array(BALL.faces)


def test_distances_from_a_parallel_run_along_the_meridians():
    latitudes = np.arcsin(VERTICES[:, 2].clip(-1, 1))
    distances = distances_outside(VERTICES, FACES, VERTICES[:, 2] - np.sin(0.1))
    north = (latitudes > 0.1) & (latitudes < 1.4)
    assert distances[north] == pytest.approx(latitudes[north] - 0.1, abs=0.03)
    assert (distances[latitudes < 0.1] <= 0).all()


def test_the_two_poles_of_a_ball_are_patches_with_round_rims():
    heights = np.abs(VERTICES[:, 2])
    for patches in sinking_patches(VERTICES, FACES, heights, np.array([0.3, 0.6])):
        squared = 1 - patches.level**2
        assert heights[patches.tips] == pytest.approx([1, 1])
        assert patches.sections == pytest.approx(np.pi * squared, rel=0.02)
        assert patches.perimeters == pytest.approx(2 * np.pi * np.sqrt(squared), rel=0.02)


def test_components_are_numbered_alike_in_small_graphs_and_large():
    first, second = np.random.default_rng(0).integers(0, 500, (2, 400))
    large = components(MANY_NODES + 1, first, second)
    assert np.array_equal(large[:500], components(500, first, second))
