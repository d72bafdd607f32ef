import numpy as np
import pytest

from neuromorph.simulation import realism

LINEAR = np.zeros(2)


@pytest.mark.parametrize(("shift", "best"), [(0, 0.5), (2, 0.841)])
def test_the_classifiers_come_near_the_best_possible_accuracy(shift, best):
    rng = np.random.default_rng(0)
    real, simulated = rng.normal(size=(400, 2)), rng.normal([shift, 0], size=(400, 2))
    assert realism.tree_accuracy(real, simulated, rng).value == pytest.approx(best, abs=0.06)
    assert realism.rule_accuracy(real, simulated, LINEAR, rng).value == pytest.approx(
        best, abs=0.06
    )


def test_jittered_copies_of_the_training_rows_are_caught():
    rng = np.random.default_rng(0)
    training, real = rng.normal(size=(2, 100, 2))
    copies = training + rng.normal(0, 0.02, training.shape)
    distances = [realism.nearest_distances(rows, training, LINEAR) for rows in (real, copies)]
    assert realism.chance_of_nearer(*distances) < 1e-6


def test_angles_are_compared_round_the_circle():
    near = realism.nearest_distances(np.array([[359.0]]), np.array([[1.0]]), np.array([360.0]))
    assert near == pytest.approx(np.radians(2), rel=1e-3)
    angles = np.array([350.0, 10, 20])
    same = realism.compare_feature(angles, angles - 360, 360)
    assert (same.distance, same.real_middle) == pytest.approx((0, 6.7), abs=0.1)
