import numpy as np
import pytest
from scipy import stats

from neuromorph.explain.differences import feature_tests, separating_power, welch
from neuromorph.study.multiple import holm

LABELS = np.repeat([0, 1, 2], 40)


def test_welch_agrees_with_scipy():
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 1, 8), rng.normal(2, 3, 30)
    ours, theirs = welch(first, second), stats.ttest_ind(first, second, equal_var=False)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_holm_by_hand():
    adjusted = holm([0.04, np.nan, 0.01, 0.03])
    assert adjusted == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_a_verdict_needs_a_difference_from_every_other_cluster(clustered):
    noise = np.random.default_rng(0).normal(0, 0.3, (2, 120))
    data = clustered(LABELS, rising=LABELS + noise[0], last=(LABELS == 2) + noise[1])
    verdicts = feature_tests(data, 0.05)["verdict"].tolist()
    assert verdicts == ["smallest", "between", "largest", "", "", "largest"]


def test_angles_either_side_of_the_wrap_are_not_far_apart(clustered):
    angles = np.random.default_rng(0).vonmises(np.array([3.13, -3.13, 1.0])[LABELS], 10)
    tests = feature_tests(clustered(LABELS, turn_2=angles), 0.05)
    assert set(tests["test"]) == {"Watson-Williams"}
    assert tests["verdict"].tolist() == ["", "", "distinct"]
    assert np.abs(tests["mean"]).tolist() == pytest.approx([3.13, 3.13, 1.0], abs=0.15)


def test_a_roll_of_half_a_turn_more_is_the_same_roll(clustered):
    roll = np.random.default_rng(0).normal(0.3, 0.1, 120) + np.pi * (LABELS == 1)
    assert feature_tests(clustered(LABELS, roll_1=roll), 0.05)["p_adjusted"].min() > 0.05


def test_many_features_of_noise_give_no_verdict(clustered):
    noise = np.random.default_rng(0).normal(size=(100, 120))
    tests = feature_tests(clustered(LABELS, **{f"x{i}": x for i, x in enumerate(noise)}), 0.05)
    assert tests["p_value"].min() < 0.01 < tests["p_adjusted"].min()
    assert set(tests["verdict"]) == {""}


def test_separating_power_runs_from_none_to_all(clustered):
    data = clustered(LABELS, same=np.tile([0, 1], 60), apart=LABELS, turn_2=LABELS)
    assert separating_power(data) == pytest.approx([0, 1, 1])
