import numpy as np
import pytest
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression

from neuromorph.spine.training import (
    Examples,
    cross_validate,
    fit_classifier,
    fit_weights,
    share_interval,
)


def examples(values, labels, groups):
    names = tuple(map(str, range(values.shape[1])))
    return Examples(("a", "b"), names, values, labels, np.eye(2)[labels], groups)


def test_the_weights_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    values, labels = rng.normal(size=(300, 4)), rng.integers(0, 3, 300)
    values[:, :3] += np.eye(3)[labels]
    weights, _ = fit_weights(values, np.eye(3)[labels], penalty=2.0)
    peer = LogisticRegression(C=0.5, tol=1e-10).fit(values, labels)
    assert weights == pytest.approx(peer.coef_, abs=1e-3)


def test_known_weights_are_recovered_from_shares():
    values, truth = np.random.default_rng(0).normal(size=(200, 2)), np.array([[1, -2], [-1, 2.0]])
    weights, _ = fit_weights(values, softmax(values @ truth.T, axis=1), penalty=1e-6)
    assert weights == pytest.approx(truth, abs=1e-3)


def test_cross_validation_learns_nothing_from_the_dendrite_judged():
    # Each dendrite has a look of its own and one class, which the other dendrites cannot tell.
    rng, groups = np.random.default_rng(0), np.arange(20).repeat(5)
    made = examples(np.eye(20)[groups], groups % 2, groups)
    assert (fit_classifier(made).probabilities(made.values).argmax(1) == made.labels).all()
    agreement = cross_validate(made, rng)
    assert agreement.held_out == "dendrite"
    assert agreement.share <= 0.5


def test_spines_of_one_dendrite_are_held_out_singly_and_a_constant_does_no_harm():
    labels = np.arange(20) % 2
    made = examples(np.column_stack([labels, np.ones(20)]), labels, np.zeros(20, dtype=int))
    agreement = cross_validate(made, np.random.default_rng(0))
    assert (agreement.held_out, agreement.counts) == ("spine", [[10, 0], [0, 10]])


@pytest.mark.parametrize("dendrites", [5, 40])
@pytest.mark.parametrize("likeness", [4, 1000])
def test_the_interval_holds_the_true_share_however_dendrites_differ(dendrites, likeness):
    rng, units, covered = np.random.default_rng(0), np.arange(dendrites).repeat(12), 0
    for _ in range(500):
        own = rng.beta(0.8 * likeness, 0.2 * likeness, dendrites)
        low, high = share_interval(rng.random(len(units)) < own[units], units)
        covered += low <= 0.8 <= high
    assert covered / 500 >= 0.925


def test_calls_are_right_as_often_as_they_say_where_the_model_holds():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(2000, 1))
    labels = (rng.logistic(size=2000) < 2 * values[:, 0]).astype(int)
    bands = cross_validate(examples(values, labels, np.arange(2000) // 20), rng).calibration
    assert sum(band["spines"] for band in bands) == 2000
    assert [b["right"] for b in bands] == pytest.approx([b["probability"] for b in bands], abs=0.04)
