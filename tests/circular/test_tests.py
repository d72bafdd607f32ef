import numpy as np
import pytest

from benchmarks import r_circular
from neuromorph.circular.tests import are_concentrated, rayleigh, watson_wheeler, watson_williams


def test_the_tests_agree_with_r():
    if not r_circular.is_installed():
        pytest.skip("R's circular package is not installed")
    cases = r_circular.generated_cases(np.random.default_rng(0))
    assert r_circular.ours(cases) == pytest.approx(r_circular.theirs(cases), rel=1e-9, abs=0)


@pytest.mark.parametrize("test", [watson_williams, watson_wheeler])
def test_turning_every_angle_changes_nothing(test):
    samples = np.random.default_rng(1).vonmises([[0.0], [0.4]], 4, (2, 30))
    assert test(list(samples + 3)).statistic == pytest.approx(test(list(samples)).statistic)


@pytest.mark.parametrize(("test", "kappa"), [(watson_williams, 4.0), (watson_wheeler, 0.3)])
def test_samples_from_one_distribution_differ_one_time_in_twenty(test, kappa):
    pairs = np.random.default_rng(2).vonmises(np.pi, kappa, (1000, 2, 25))
    assert np.mean([test(list(pair)).p_value < 0.05 for pair in pairs]) == pytest.approx(
        0.05, abs=0.02
    )


def test_evenly_spread_angles_prefer_no_direction():
    even = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    assert rayleigh(even).p_value == pytest.approx(1)
    assert not are_concentrated([even, even])


def test_equal_angles_allow_no_test_and_two_exact_directions_differ():
    assert np.isnan(watson_williams([np.ones(5), np.ones(5)]).p_value)
    assert watson_williams([np.ones(5), np.zeros(5)]).p_value == 0


def test_ties_that_all_samples_share_are_no_difference():
    tied = np.repeat([0.0, 1.0], [40, 10])
    assert watson_wheeler([tied, tied]).p_value == pytest.approx(1)
