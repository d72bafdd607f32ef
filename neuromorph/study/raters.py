"""How well raters agree on the same objects (Luengo-Sanchez 2019, sections 7.2.4 and 7.2.5).

A rater is whatever made a set of meshes: a method, an expert, or one expert on one day.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.mesh.distance import symmetric_maq, symmetric_rmse
from neuromorph.mesh.solids import Solid
from neuromorph.study.multiple import holm

TEST_COLUMNS = ("reference", "a", "b", "objects", "median_difference", "p_value")
# Distances are compared to so many decimals of a µm, so that rounding makes no difference.
DECIMALS = 5


def rater_names(paths: Sequence[tuple[str, ...]]) -> list[str]:
    """The shortest ends of the raters' paths, given in parts, that differ; or else numbers."""
    for depth in range(1, min(map(len, paths))):
        if len(set(names := ["-".join(parts[-depth:]) for parts in paths])) == len(paths):
            return names
    return [str(number) for number in range(1, len(paths) + 1)]


def differences(solids: Mapping[str, Solid]) -> list[dict[str, Any]]:
    """A row `rmse,volume_a,volume_b,a,b` for each two raters, from their solids of one object."""
    return [
        {
            "rmse": symmetric_rmse(first.surface, second.surface),
            "volume_a": first.volume,
            "volume_b": second.volume,
            "a": a,
            "b": b,
        }
        for (a, first), (b, second) in combinations(solids.items(), 2)
    ]


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """`a,b,objects,mean_rmse,maq` for each two raters, from the `differences` of many objects."""
    rows = [
        (*raters, len(part), part["rmse"].mean(), _maq(part))
        for raters, part in table.groupby(["a", "b"], sort=False)
    ]
    return pd.DataFrame(rows, columns=["a", "b", "objects", "mean_rmse", "maq"])


def paired_tests(table: pd.DataFrame, raters: Sequence[str]) -> pd.DataFrame:
    """Whether raters `a` and `b` lie equally far from a `reference`, for all such threes.

    `table` has the `differences` of many objects, with their `name`. The test is Wilcoxon's
    signed-rank test on RMSE(a, reference) − RMSE(b, reference), over the objects that all three
    have. `p_adjusted` allows for the number of tests, by Holm's method.
    """
    both_ways = pd.concat([table, table.rename(columns={"a": "b", "b": "a"})])
    rmse = both_ways.pivot(index="name", columns=["a", "b"], values="rmse")
    rows = []
    for reference in raters:
        for a, b in combinations([rater for rater in raters if (reference, rater) in rmse], 2):
            gaps = (rmse[reference, a] - rmse[reference, b]).dropna().to_numpy().round(DECIMALS)
            if len(gaps):
                rows.append((reference, a, b, len(gaps), np.median(gaps), _signed_rank(gaps)))
    tests = pd.DataFrame(rows, columns=list(TEST_COLUMNS))
    return tests.assign(p_adjusted=holm(tests["p_value"].to_numpy(dtype=float)))


def cautions(tests: pd.DataFrame) -> list[str]:
    """A warning if the objects are too few for any of the `paired_tests` to find a difference."""
    if tests.empty or len(tests) * 2.0 ** (1 - tests["objects"].max()) < 0.05:
        return []
    needed = int(np.log2(len(tests) / 0.05)) + 2
    return [f"no adjusted p-value can fall below 0.05 with fewer than {needed} objects."]


def _maq(pairs: pd.DataFrame) -> float:
    return symmetric_maq(pairs["volume_a"].to_numpy(), pairs["volume_b"].to_numpy())


def _signed_rank(gaps: Floats) -> float:
    from scipy.stats import wilcoxon  # Slow to load, and not needed for two raters.

    return float(wilcoxon(gaps[gaps != 0]).pvalue) if np.count_nonzero(gaps) > 1 else 1.0
