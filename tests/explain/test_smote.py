import numpy as np

from neuromorph.explain.smote import balanced


def test_new_rows_even_out_the_classes_and_lie_among_the_rare_ones():
    rng = np.random.default_rng(0)
    rare = np.arange(100) < 12
    values = rng.random((100, 3)) + 10 * rare[:, None]
    even, positive = balanced(values, rare, rng, np.zeros(3))
    assert (positive.sum(), len(even)) == (88, 176)
    assert (even[:100] == values).all()
    assert ((even[100:] > 10) & (even[100:] < 11)).all()
    assert len(np.unique(even, axis=0)) == 176


def test_new_angles_take_the_short_way_round():
    angles = np.array([[3.1], [-3.1], *[[0.0]] * 30])
    even, _ = balanced(angles, np.arange(32) < 2, np.random.default_rng(0), np.array([2 * np.pi]))
    assert (np.cos(even[32:]) < -0.99).all()
