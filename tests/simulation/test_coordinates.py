import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neuromorph.shape.skeletons import skeletons_from_features
from neuromorph.shape.stack import stack_features
from neuromorph.simulation.coordinates import (
    decode,
    encode,
    magnitudes,
    series_sizes,
    with_magnitudes,
)


def random_skeletons(seed, regions, has_rolls):
    width = sum(series_sizes(regions, has_rolls))
    return decode(np.random.default_rng(seed).normal(0, 0.3, (4, width)), regions, has_rolls)


def rows(skeletons):
    return np.array([list(stack_features(stack).values()) for stack in skeletons.stacks()])


@given(st.integers(0, 1000), st.integers(2, 9), st.booleans())
def test_coordinates_lose_nothing(seed, regions, has_rolls):
    skeletons = random_skeletons(seed, regions, has_rolls)
    again = decode(encode(skeletons), regions, has_rolls)
    assert rows(again) == pytest.approx(rows(skeletons), abs=1e-6)
    assert rows(with_magnitudes(skeletons, magnitudes(skeletons))) == pytest.approx(rows(skeletons))


def test_aiming_turns_the_whole_shape_and_nothing_else():
    skeletons = random_skeletons(0, 7, True)
    aimed = skeletons.aimed()
    assert [stack.tip[1] for stack in aimed.stacks()] == pytest.approx([0] * 4, abs=1e-9)
    assert rows(aimed) == pytest.approx(rows(skeletons))


def test_skeletons_read_the_columns_that_features_writes():
    stack = random_skeletons(1, 7, True).aimed().stacks()[0]
    again = skeletons_from_features(stack_features(stack)).stacks()[0]
    assert again.path == pytest.approx(stack.path)
    assert again.normals == pytest.approx(stack.normals)
    assert np.abs((again.major_axes * stack.major_axes).sum(axis=1)) == pytest.approx(1)
