"""Figures of single features, cluster by cluster: violins for numbers and roses for angles."""

from collections.abc import Sequence
from math import ceil
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from matplotlib.ticker import MaxNLocator

from neuromorph.arrays import Floats
from neuromorph.circular.tests import rayleigh
from neuromorph.circular.von_mises import mean_direction
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Explanation
from neuromorph.report.legends import WIDTH
from neuromorph.report.phrases import shortened
from neuromorph.report.style import colour, new_figure

# Fewer values than this are shown as they are: a smooth outline would invent a shape.
VIOLIN_MEMBERS = 25
# Violins end at these percentiles, so that one outlier does not flatten them all.
TAILS = (1, 99)
PETALS = 18
ROSE_RADIUS = 0.45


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
    figure = new_figure(WIDTH, 2.1 * down)
    names = [shortened(name, 12) for name in data.clusters]
    slant = 45 if sum(map(len, names)) > 70 / across else 0
    for panel, feature in enumerate(features, start=1):
        axes, column = figure.add_subplot(down, across, panel), data.columns[feature]
        for k, sample in enumerate(data.samples(feature)):
            (_violin if len(sample) >= VIOLIN_MEMBERS else _dots)(axes, k, sample)
        axes.set_title(fill(shortened(column.words, 70), 38), size=9)
        axes.set(ylabel=column.unit, xlim=(-0.6, len(names) - 0.4))
        axes.set_xticks(range(len(names)), names, rotation=slant)
        axes.yaxis.set_major_locator(MaxNLocator(4))
    return figure


def rose_figure(data: Clustered, features: Sequence[int], alpha: float) -> Figure:
    """A row of roses for each angle, one for each cluster. A full turn is the angle's period."""
    side = min(1.2, (WIDTH - 1.8) / len(data.clusters))
    figure = new_figure(1.8 + side * len(data.clusters), 0.4 + side * len(features))
    # One plain axes for all the roses: a polar axes each would take ten times as long.
    axes = figure.subplots()
    for row, feature in enumerate(features):
        samples = [s * (2 * np.pi / data.periods[feature]) for s in data.samples(feature)]
        for k, angles in enumerate(samples):
            if len(angles):
                _rose(axes, (k, -row), angles, colour(k), alpha)
    labels = [fill(shortened(data.columns[feature].words, 60), 22) for feature in features]
    axes.set_yticks(-np.arange(len(features)), labels)
    axes.set_xticks(range(len(data.clusters)), [shortened(name, 12) for name in data.clusters])
    axes.set(xlim=(-0.5, len(data.clusters) - 0.5), ylim=(0.5 - len(features), 0.5), aspect=1)
    axes.tick_params(left=False, bottom=False, labelbottom=False, labeltop=True)
    axes.spines[:].set_visible(False)
    return figure


def _violin(axes: Axes, k: int, sample: Floats) -> None:
    low, first, median, third, high = np.percentile(sample, [TAILS[0], 25, 50, 75, TAILS[1]])
    if high > low:
        heights = np.linspace(low, high, 48)
        counts, _ = np.histogram(sample, len(heights), (low, high))
        bandwidth = (high - low) / 4 * len(sample) ** -0.2
        density = np.exp(-(((heights[:, None] - heights) / bandwidth) ** 2) / 2) @ counts
        half = 0.42 * density / density.max()
        axes.fill_betweenx(heights, k - half, k + half, color=colour(k), linewidth=0)
    axes.plot([k, k], [first, third], color="#222222", linewidth=2.2)
    axes.plot(k, median, "o", color="white", markeredgecolor="#222222", markersize=4)


def _dots(axes: Axes, k: int, sample: Floats) -> None:
    spread = np.linspace(-0.2, 0.2, len(sample) + 2)[1:-1]
    axes.plot(k + spread, sample, "o", color=colour(k), markersize=4, markeredgewidth=0)
    if len(sample) > 1:
        axes.plot([k - 0.3, k + 0.3], [np.median(sample)] * 2, color="#222222", linewidth=1.2)


def _rose(axes: Axes, centre: tuple[int, int], angles: Floats, shade: str, alpha: float) -> None:
    counts, edges = np.histogram(np.degrees(angles) % 360, PETALS, (0, 360))
    # A petal's area, and not its length, is in proportion to its count.
    radii = ROSE_RADIUS * np.sqrt(counts / counts.max())
    petals = [Wedge(centre, r, *edges[at : at + 2]) for at, r in enumerate(radii) if r]
    axes.add_artist(Circle(centre, ROSE_RADIUS, fill=False, color="#dddddd", linewidth=0.8))
    axes.add_collection(PatchCollection(petals, facecolor=shade, edgecolor="white", linewidth=0.4))
    if rayleigh(angles).p_value < alpha:
        tip = complex(*centre) + ROSE_RADIUS * np.exp(1j * mean_direction(angles))
        axes.plot([centre[0], tip.real], [centre[1], tip.imag], color="#222222", linewidth=1.4)
