import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from neuromorph.soma.threshold import two_gaussian_threshold


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_threshold_is_where_both_groups_are_equally_probable(unit):
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(2, 0.6, 30_000), rng.normal(8, 1.5, 10_000)])
    exact = brentq(lambda x: 3 * norm.pdf(x, 2, 0.6) - norm.pdf(x, 8, 1.5), 2, 8)
    assert two_gaussian_threshold(values * unit) == pytest.approx(exact * unit, rel=0.02)


def test_two_values_are_split_between_them():
    assert 0.1 < two_gaussian_threshold(np.repeat([0.0, 1.0], [900, 100])) < 0.9


def test_equal_values_are_not_split():
    assert two_gaussian_threshold(np.full(10, 3.0)) == 3
