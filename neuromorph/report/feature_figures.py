"""Violins of single features, cluster by cluster."""

from collections.abc import Sequence
from math import ceil
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neuromorph.arrays import Floats
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Explanation
from neuromorph.report.legends import WIDTH
from neuromorph.report.phrases import shortened
from neuromorph.report.style import colour, new_figure

# Fewer values than this are shown as they are: a smooth outline would invent a shape.
VIOLIN_MEMBERS = 25
# Violins end at these percentiles, so that one outlier does not flatten them all.
TAILS = (1, 99)
VIOLIN_STEPS = 48
# The top of a violin, in medians, beyond which a feature is drawn on a log scale.
LONG_TAIL = 4


def telling_features(explanation: Explanation, *, angles: bool, count: int) -> list[int]:
    """The numbers, or the angles, most worth a plot: those in rules, then by separating power."""
    in_rules = {c.column for found in explanation.rules for c in found.rule.conditions}
    columns = np.flatnonzero((explanation.data.periods > 0) == angles).tolist()
    chosen = sorted(columns, key=lambda at: (at not in in_rules, -explanation.power[at]))[:count]
    return sorted(chosen, key=lambda at: -explanation.power[at])


def violin_figure(data: Clustered, features: Sequence[int]) -> Figure:
    """A panel for each feature, with a violin for each cluster."""
    across = min(len(features), 3 if len(data.clusters) <= 12 else 1)
    down = ceil(len(features) / across)
    figure = new_figure(WIDTH, 2.2 * down + 0.2)
    figure.set_layout_engine("constrained", hspace=0.06, wspace=0.04)
    names = [shortened(name, 12) for name in data.clusters]
    slant = 45 if sum(map(len, names)) > 70 / across else 0
    for panel, feature in enumerate(features, start=1):
        axes, column = figure.add_subplot(down, across, panel), data.columns[feature]
        logarithmic = _has_long_tail(data.values[:, feature])
        for k, sample in enumerate(data.samples(feature)):
            if len(sample) >= VIOLIN_MEMBERS:
                _violin(axes, k, sample, logarithmic)
            else:
                _dots(axes, k, sample)
        axes.set_title(fill(shortened(column.words, 70), 38), size=9)
        axes.set(ylabel=column.unit, xlim=(-0.6, len(names) - 0.4))
        axes.set_xticks(range(len(names)), names, rotation=slant)
        axes.set_xlabel("cluster" if panel > len(features) - across else "")
        _mark_heights(axes, logarithmic)
    return figure


def _has_long_tail(values: Floats) -> bool:
    """Whether a few large values would squash the rest, so that a log scale shows more."""
    least, low, median, high = np.nanpercentile(values, [0, TAILS[0], 50, TAILS[1]])
    return bool(least > 0 and high > LONG_TAIL * median and high > 20 * low)


def _mark_heights(axes: Axes, logarithmic: bool) -> None:
    if logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _violin(axes: Axes, k: int, sample: Floats, logarithmic: bool) -> None:
    low, first, median, third, high = np.percentile(sample, [TAILS[0], 25, 50, 75, TAILS[1]])
    if high - low > 1e-9 * abs(high):
        edges = (np.geomspace if logarithmic else np.linspace)(low, high, VIOLIN_STEPS + 1)
        counts, steps = np.histogram(sample, edges)[0], np.linspace(0, 1, VIOLIN_STEPS)
        heights, bandwidth = (edges[:-1] + edges[1:]) / 2, len(sample) ** -0.2 / 4
        density = np.exp(-(((steps[:, None] - steps) / bandwidth) ** 2) / 2) @ counts
        half = 0.42 * density / density.max()
        axes.fill_betweenx(heights, k - half, k + half, color=colour(k), linewidth=0)
    axes.plot([k, k], [first, third], color="#222222", linewidth=2.2)
    axes.plot(k, median, "o", color="white", markeredgecolor="#222222", markersize=4)


def _dots(axes: Axes, k: int, sample: Floats) -> None:
    spread = np.linspace(-0.2, 0.2, len(sample) + 2)[1:-1]
    axes.plot(k + spread, sample, "o", color=colour(k), markersize=4, markeredgewidth=0)
    if len(sample) > 1:
        axes.plot([k - 0.3, k + 0.3], [np.median(sample)] * 2, color="#222222", linewidth=1.2)
