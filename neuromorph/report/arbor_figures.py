"""Plots that compare two populations of arbors."""

import pandas as pd
from matplotlib.figure import Figure

from neuromorph.arbor.comparison import GROUPS, LEVEL, Population
from neuromorph.arbor.measures import UNITS
from neuromorph.report.style import colour, new_figure

_GRID = (3, 4)


def measures_figure(real: Population, simulated: Population, tests: pd.DataFrame) -> Figure:
    """The cumulative distributions of each tested measure; the test looks at their widest gap."""
    figure = new_figure(11, 7)
    panels = figure.subplots(*_GRID, sharey=True).flat
    for axes, (name, p_value) in zip(panels, tests["ks_p_value"].items(), strict=True):
        for group, population in zip(GROUPS, (real, simulated), strict=True):
            axes.ecdf(population.measures[name], label=f"{group} ({len(population.measures)})")
        unit = f" ({UNITS[name]})" if name in UNITS else ""
        axes.set_xlabel(str(name).replace("_", " ") + unit)
        axes.locator_params(axis="x", nbins=5)
        differs = p_value <= LEVEL
        axes.set_title(f"p = {p_value:.2g}" + ": they differ" * differs, weight=400 + 300 * differs)
    figure.axes[0].legend(loc="lower right")
    figure.supylabel("share of arbors at or below the value", fontsize="medium")
    return figure


def sholl_figure(sholl: pd.DataFrame) -> Figure:
    """Mean crossings with a band of one standard deviation, and where the groups differ."""
    figure = new_figure(7, 4)
    axes = figure.subplots()
    for index, group in enumerate(GROUPS):
        mean, spread = sholl[f"{group}_mean"], sholl[f"{group}_sd"]
        axes.plot(sholl.index, mean, color=colour(index), label=f"{group}, mean ± SD")
        low = (mean - spread).clip(lower=0)
        axes.fill_between(sholl.index, low, mean + spread, color=colour(index), alpha=0.2, lw=0)
    differing = sholl.index[sholl["ks_p_value"] <= LEVEL]
    if len(differing):
        label = f"Kolmogorov-Smirnov p ≤ {LEVEL}"
        axes.plot(differing, [0] * len(differing), "^", color="black", label=label)
    axes.set(xlabel="distance from the soma's centre (µm)", ylabel="crossings", xlim=(0, None))
    axes.legend()
    return figure
