import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neuromorph.explain.conditions import Condition, Rule
from neuromorph.explain.ripper import learn_rule
from neuromorph.explain.scoring import cross_validate, scores


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_planted_rule_is_recovered_through_label_noise(rng):
    values = rng.random((2000, 6))
    positive = ((values[:, 1] > 0.3) & (values[:, 4] <= 0.7)) ^ (rng.random(2000) < 0.05)
    above, below = sorted(learn_rule(values, positive, rng).conditions, key=lambda c: c.column)
    assert (above.column, below.column) == (1, 4)
    assert (above.low, below.high) == pytest.approx((0.3, 0.7), abs=0.03)


def test_an_angle_gets_one_arc_through_the_point_where_it_wraps(rng):
    angles = rng.uniform(-np.pi, np.pi, (1000, 2))
    rule = learn_rule(angles, np.abs(angles[:, 0]) > 2, rng, np.full(2, 2 * np.pi))
    (arc,) = rule.conditions
    assert (arc.column, arc.low, arc.high) == pytest.approx((0, 2, -2), abs=0.12)


def test_random_labels_score_no_better_than_chance(rng):
    values, positive = rng.random((600, 8)), rng.random(600) < 0.5
    found = cross_validate(learn_rule, values, positive, rng, folds=5)
    assert found.balanced_accuracy == pytest.approx(0.5, abs=0.06)


def test_the_unit_of_a_column_does_not_change_whom_a_rule_covers(rng):
    values = rng.lognormal(size=(300, 3))
    positive = values[:, 0] * rng.lognormal(0, 0.3, 300) > 1
    microns, nanometres = (
        learn_rule(table, positive, np.random.default_rng(1)).covers(table)
        for table in (values, values * 1000)
    )
    assert (microns == nanometres).all()


def test_a_rule_is_no_longer_than_asked(rng):
    values = rng.random((2000, 5))
    assert len(learn_rule(values, (values > 0.13).all(axis=1), rng, max_conditions=2)) == 2


def test_constant_columns_give_the_empty_rule(rng):
    assert len(learn_rule(np.ones((20, 2)), np.arange(20) < 10, rng)) == 0


def test_a_missing_value_meets_no_condition():
    missing = np.array([[np.nan]])
    assert not Condition(0, high=1).covers(missing)
    assert not Condition(0, 0, 3, period=2 * np.pi).covers(missing)


@given(st.lists(st.tuples(st.integers(0, 1), st.floats(-1, 1), st.booleans()), max_size=5))
def test_merging_limits_does_not_change_whom_a_rule_covers(limits):
    values = np.random.default_rng(0).uniform(-1, 1, (100, 2))
    rule = Rule(tuple(Condition(c, low=x) if up else Condition(c, high=x) for c, x, up in limits))
    assert (rule.merged().covers(values) == rule.covers(values)).all()


def test_scores_of_a_known_confusion():
    found = scores(np.array([1, 1, 1, 0, 0], bool), np.array([1, 0, 0, 0, 0], bool))
    assert (found.accuracy, found.precision, found.recall) == pytest.approx((0.6, 1 / 3, 1))
    assert found.balanced_accuracy == 0.75
