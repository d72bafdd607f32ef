"""Tests of whether two populations of arbors differ."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp, mannwhitneyu

from neuromorph.arbor.measures import COMPARED
from neuromorph.arbor.neurites import measured_arbor
from neuromorph.arbor.prepare import aligned, apical_direction
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats, Ints
from neuromorph.settings.arbor import ArborSettings

GROUPS = ("real", "simulated")
# A measure passes when the Kolmogorov-Smirnov test's p-value is above this.
LEVEL = 0.05
DRAWN_QUANTILES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True, eq=False)
class Population:
    """A row of `measures` for each arbor, its Sholl `crossings`, and a few `examples` to draw."""

    measures: pd.DataFrame
    crossings: Sequence[Ints]
    examples: Mapping[str, Tracing] = field(default_factory=dict)

    @classmethod
    def of(cls, cells: Mapping[str, tuple[dict[str, float], Ints]]) -> Self:
        """From each cell's `measures_and_crossings`, by name."""
        rows, crossings = zip(*cells.values(), strict=True)
        return cls(pd.DataFrame(rows, index=pd.Index(list(cells), name="name")), crossings)

    def typical(self) -> list[str]:
        """The names of a few cells, from short to long, so that like is drawn beside like."""
        ranked = self.measures["length"].sort_values(kind="stable").index
        return list(ranked[(DRAWN_QUANTILES * len(ranked)).astype(int)])


def as_drawn(tracing: Tracing, settings: ArborSettings) -> Tracing:
    """The neurites that are measured, laid flat with the apical dendrite upward."""
    return aligned(measured_arbor(tracing, settings)[0], apical_direction(tracing))


def comparison_tables(
    real: Population, simulated: Population, step: float
) -> dict[str, pd.DataFrame]:
    """The `tests`, every cell's `measures`, and the `sholl` profiles with spheres `step` apart."""
    both = pd.concat([real.measures, simulated.measures], keys=GROUPS, names=["group"])
    return {
        "tests": compare_measures(real, simulated),
        "measures": both.reset_index("group"),
        "sholl": compare_sholl(real, simulated, step),
    }


def compare_measures(real: Population, simulated: Population) -> pd.DataFrame:
    """For each of the twelve measures, the two medians and the tests."""
    names = pd.Index([function.__name__ for function in COMPARED], name="measure")
    one, other = (group.measures[names].to_numpy(float) for group in (real, simulated))
    medians = {"real_median": np.median(one, axis=0), "simulated_median": np.median(other, axis=0)}
    return pd.DataFrame(medians, index=names).join(_tests(one, other).set_axis(names))


def compare_sholl(real: Population, simulated: Population, step: float) -> pd.DataFrame:
    """For each sphere, `step` µm apart, the mean and spread of the crossings, and the tests."""
    spheres = max(map(len, [*real.crossings, *simulated.crossings]))
    one, other = (
        np.array([np.pad(counts, (0, spheres - len(counts))) for counts in group.crossings], float)
        for group in (real, simulated)
    )
    radii = pd.Index(step * np.arange(1, spheres + 1), name="radius")
    columns: dict[str, Floats] = {}
    for group, counts in zip(GROUPS, (one, other), strict=True):
        columns |= {f"{group}_mean": counts.mean(axis=0), f"{group}_sd": counts.std(axis=0)}
    return pd.DataFrame(columns, index=radii).join(_tests(one, other).set_axis(radii))


def _tests(one: Floats, other: Floats) -> pd.DataFrame:
    """Two-sided tests of each column of (n, d) against (m, d). Wilcoxon's is the rank-sum test."""
    # Sholl counts repeat over long stretches, most of all where one outlier alone reaches.
    distinct, places = np.unique(np.vstack([one, other]), axis=1, return_inverse=True)
    one, other = np.split(distinct, [len(one)])
    with warnings.catch_warnings():
        # SciPy says so when it falls back from an exact p-value to the large-sample one.
        warnings.simplefilter("ignore", RuntimeWarning)
        ks, wilcoxon = ks_2samp(one, other), mannwhitneyu(one, other)
    tests = {
        "ks_statistic": ks.statistic,
        "ks_p_value": ks.pvalue,
        "wilcoxon_p_value": np.nan_to_num(wilcoxon.pvalue, nan=1.0),  # All values are equal.
    }
    return pd.DataFrame(tests).iloc[places.ravel()]
