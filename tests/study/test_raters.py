from itertools import combinations

import numpy as np
import pandas as pd

from neuromorph.study.raters import cautions, paired_tests


def simulated(rng, objects=12):
    """Three raters who err alike, on objects of which some are much harder than others."""
    cuts = rng.normal(size=(3, objects, 5)) * rng.lognormal(size=(objects, 1))
    rows = [
        (name, rmse, "xyz"[a], "xyz"[b])
        for a, b in combinations(range(3), 2)
        for name, rmse in enumerate(np.linalg.norm(cuts[a] - cuts[b], axis=1))
    ]
    return pd.DataFrame(rows, columns=["name", "rmse", "a", "b"])


def test_raters_who_err_alike_are_seldom_told_apart():
    rng = np.random.default_rng(0)
    tests = [paired_tests(simulated(rng), list("xyz")) for _ in range(150)]
    assert 0.02 <= np.mean([test["p_value"] < 0.05 for test in tests]) <= 0.075
    assert np.mean([test["p_adjusted"].min() < 0.05 for test in tests]) <= 0.075


def test_too_few_objects_are_warned_of():
    rng = np.random.default_rng(0)
    assert "fewer than 7" in cautions(paired_tests(simulated(rng, 6), list("xyz")))[0]
    assert not cautions(paired_tests(simulated(rng, 7), list("xyz")))


def test_raters_who_agree_exactly_do_not_differ():
    table = simulated(np.random.default_rng(0)).assign(rmse=0.0)
    assert (paired_tests(table, list("xyz"))["p_value"] == 1).all()
