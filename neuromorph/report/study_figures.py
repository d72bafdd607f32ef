"""The figures of a study: every animal over its spines, cumulative curves, and all differences.

They are sized for a journal's column or page, and their text stays text in an SVG.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.stats import circmean

from neuromorph.arrays import Floats, Ints
from neuromorph.report.phrases import shortened
from neuromorph.report.style import colour, new_figure
from neuromorph.study.groupings import combined
from neuromorph.study.measures import Measure
from neuromorph.study.samples import Sample
from neuromorph.study.summaries import unit_means

# In inches: a journal's column, and its page.
COLUMN, PAGE = 3.4, 7.0
# A panel shows no more small dots than this, evenly spaced in each unit's distribution.
MOST_DOTS = 1200
MOST_DIFFERENCES = 40
_MOST_CURVES = 40
_CURVE_POINTS = 120
_AXIS_LETTERS = 46
# The share of its place on the axis that a group fills.
_FILL = 0.76


def has_curves(sample: Sample, column: int) -> bool:
    """Whether a measure has a cumulative distribution: shares and angles have none."""
    return not (sample.measures[column].is_share or sample.measures[column].period)


def measure_figure(sample: Sample, column: int, headline: str = "") -> Figure:
    """One measure in each group of the first two factors, and beside it its cumulative curves."""
    design = replace(sample.design, factors=sample.design.factors[:2])
    own = Sample(
        sample.noun, sample.table, design, (sample.measures[column],), sample.values[:, [column]]
    )
    places = np.prod([len(factor.levels) for factor in design.factors])
    width = min(max(COLUMN, 0.7 * places), PAGE)
    if not has_curves(sample, column):
        figure = new_figure(width, 2.9)
        dots = figure.subplots()
    else:
        figure = new_figure(PAGE, 2.9)
        dots, curves = figure.subplots(1, 2, width_ratios=[width, COLUMN])
        _draw_curves(curves, own)
    _draw_units(dots, own)
    dots.set_title(headline, fontsize=8, loc="left")
    if len(design.factors) > 1 and not has_curves(sample, column):
        _add_key(dots, design.factors[0].levels, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def overview_figure(rows: pd.DataFrame, measures: Mapping[str, Measure], alpha: float) -> Figure:
    """Each comparison's difference and interval, as a percentage of the reference's mean."""
    rows = rows.loc[rows.index.isin(rows["p_value"].nsmallest(MOST_DIFFERENCES).index)]
    figure = new_figure(PAGE * 0.8, 0.75 + 0.21 * len(rows))
    axes = figure.subplots()
    scaled = 100 * rows[["difference", "low", "high"]].div(rows["reference_mean"], axis="index")
    for place, (middle, low, high) in enumerate(scaled.to_numpy()):
        is_clear = rows["p_adjusted"].iloc[place] < alpha
        shade = colour(5) if is_clear else "0.35"
        axes.plot([low, high], [place, place], color=shade, linewidth=1.2)
        axes.plot(middle, place, "o", color=shade, markerfacecolor=shade if is_clear else "white")
    pairs = rows["group"].map(shortened) + " − " + rows["reference"].map(shortened)
    labels = rows["measure"].map(lambda name: shortened(measures[name].title, 36))
    is_one_pair = pairs.nunique() == 1
    axes.set_yticks(range(len(rows)), labels if is_one_pair else labels + ", " + pairs)
    axes.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    what = pairs.iloc[0] if is_one_pair else "Difference"
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=f"{what} (% of the reference's mean)")
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    return figure


def _draw_units(axes: Axes, sample: Sample) -> None:
    """A large dot for each outermost unit, over a column of what was measured in it."""
    design, height = sample.design, partial(_heights, sample)
    slots, units = _slots(sample), _outermost(sample)
    rows, means = unit_means(sample, 0)
    rows, means = rows[np.isfinite(means[:, 0])], means[np.isfinite(means[:, 0]), 0]
    member_rows, members = _members(sample)
    rng = np.random.default_rng(0)
    places = np.zeros(len(rows))
    for slot in np.unique(slots[rows]):
        own = np.flatnonzero(slots[rows] == slot)
        shade, step = colour(design.factors[0].codes[rows[own[0]]]), _FILL / len(own)
        places[own] = slot + step * (np.arange(len(own)) - (len(own) - 1) / 2)
        within = slots[member_rows] == slot
        place_of = dict(zip(units[rows[own]], places[own], strict=True))
        x, y = _thinned(units[member_rows[within]], members[within], MOST_DOTS // len(rows) + 1)
        x = np.array([place_of[unit] for unit in x]) + step * rng.uniform(-0.3, 0.3, len(x))
        axes.plot(x, height(y), "o", color=shade, alpha=0.35, markersize=2.2, markeredgewidth=0)
        size = 6.5 if len(rows) <= 24 else 4 if len(rows) <= 100 else 2.5
        (dots,) = axes.plot(places[own], height(means[own]), "o", color=shade, zorder=4)
        dots.set(markersize=size, markeredgecolor="black", markeredgewidth=size / 9)
    rows_of_groups, group_means = unit_means(sample, -1)
    middles, half = slots[rows_of_groups], _FILL / 2 + 0.04
    axes.hlines(height(group_means[:, 0]), middles - half, middles + half, "black", lw=1, zorder=3)
    if len(design.factors) == 1:
        for unit in np.flatnonzero(np.bincount(units[rows]) > 1):
            own = np.flatnonzero(units[rows] == unit)
            axes.plot(places[own], height(means[own]), color="0.45", linewidth=0.5, zorder=2.5)
    _label_slots(axes, sample)


def _heights(sample: Sample, values: Floats) -> Floats:
    """Shares as percentages, and angles within half a turn of their overall mean direction."""
    measure = sample.measures[0]
    if not (turn := measure.period):
        return 100 * values if measure.is_share else values
    middle = circmean(sample.values, high=turn, nan_policy="omit")
    return middle + (values - middle + turn / 2) % turn - turn / 2


def _slots(sample: Sample) -> Floats:
    """Each row's place on the axis. The first factor's groups stand within the second's."""
    first, *second = sample.design.factors
    return first.codes + (second[0].codes * (len(first.levels) + 0.5) if second else 0.0)


def _label_slots(axes: Axes, sample: Sample) -> None:
    first, last = sample.design.factors[0], sample.design.factors[-1]
    ticks = np.arange(len(last.levels), dtype=float)
    if last is not first:
        ticks = ticks * (len(first.levels) + 0.5) + (len(first.levels) - 1) / 2
    labels = [shortened(level, 16) for level in last.levels]
    axes.set_xticks(ticks, labels)
    if sum(map(len, labels)) + 2 * len(labels) > _AXIS_LETTERS:
        axes.set_xticks(ticks, labels, rotation=35, ha="right")
    axes.set(xlabel=last.name, ylabel=_axis_label(sample.measures[0]))


def _outermost(sample: Sample) -> Ints:
    levels = sample.design.levels
    return levels[0].codes if levels else np.arange(len(sample.values))


def _members(sample: Sample) -> tuple[Ints, Floats]:
    """The rows and values of the small dots. Of a share, they are the innermost units' own."""
    depth, measure = len(sample.design.levels) - 1, sample.measures[0]
    rows: Ints = np.arange(len(sample.values))
    values = sample.values
    if measure.is_share and depth > 0:
        rows, values = unit_means(sample, depth)
    elif measure.is_share or len(np.unique(_outermost(sample))) == len(rows):
        rows, values = rows[:0], values[:0]
    known = np.isfinite(values[:, 0])
    return rows[known], values[known, 0]


def _thinned(units: Ints, values: Floats, most: int) -> tuple[Ints, Floats]:
    """Up to so many of each unit's values, evenly spaced in their order."""
    order = np.lexsort((values, units))
    runs = np.split(order, np.flatnonzero(np.diff(units[order])) + 1) if len(order) else []
    kept = [run[np.linspace(0, len(run) - 1, min(most, len(run))).astype(int)] for run in runs]
    rows = np.concatenate([order[:0], *kept])
    return units[rows], values[rows]


def _draw_curves(axes: Axes, sample: Sample) -> None:
    """Each outermost unit's distribution, and their mean in each group of the first factor."""
    known = np.isfinite(sample.values[:, 0])
    factor, values = sample.design.factors[0], sample.values[known, 0]
    groups, units = factor.codes[known], combined(_outermost(sample)[known], factor.codes[known])
    grid = np.unique(np.quantile(values, np.linspace(0, 1, _CURVE_POINTS), method="nearest"))
    counts = np.zeros((units.max() + 1, len(grid) + 1))
    np.add.at(counts, (units, np.searchsorted(grid, values) + 1), 1)
    curves = 100 * counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)
    x = np.append(grid[0], grid)
    for code in np.unique(groups):
        own = curves[np.unique(units[groups == code])]
        if len(curves) <= _MOST_CURVES and len(values) >= 3 * len(curves):
            axes.step(x, own.T, where="post", color=colour(code), linewidth=0.5, alpha=0.45)
        axes.step(x, own.mean(axis=0), where="post", color=colour(code), linewidth=1.7, zorder=3)
    axes.set(xlabel=_axis_label(sample.measures[0]), ylabel="Cumulative share (%)", ylim=(0, 101))
    _add_key(axes, factor.levels, loc="lower right")


def _add_key(axes: Axes, groups: Sequence[str], **place: Any) -> None:
    handles = [Line2D([], [], color=colour(code), linewidth=2) for code in range(len(groups))]
    axes.legend(handles[:12], [shortened(group, 18) for group in groups[:12]], **place)


def _axis_label(measure: Measure) -> str:
    unit = "%" if measure.is_share else measure.unit
    return shortened(measure.title, 36) + (f" ({unit})" if unit else "")
