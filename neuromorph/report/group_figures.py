"""Bars of the clusters' shares of each group, and of the classes' shares of each cluster."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.groups import GroupTest
from neuromorph.report.legends import WIDTH, add_legend, cluster_colours, ink_on
from neuromorph.report.phrases import shortened
from neuromorph.report.style import new_figure

MAX_BARS = 40
# Greys for classes, so that a colour on the page always means a cluster.
CLASS_SHADES = (0.25, 0.88)
# A narrower part of a bar has no room for its percentage.
LABELLED_SHARE = 0.045


def group_figure(test: GroupTest, clusters: Sequence[str]) -> Figure:
    """A bar for each group, and one for all, divided among the clusters."""
    counts = np.vstack([test.counts, test.counts.sum(axis=0)])
    rows = [*test.grouping.levels, "all"]
    return _bars(counts, rows, clusters, cluster_colours(len(clusters)), "cluster")


def class_figure(test: GroupTest, clusters: Sequence[str]) -> Figure:
    """A bar for each cluster, divided among the classes."""
    classes = test.grouping.levels
    greys = to_rgba_array([str(shade) for shade in np.linspace(*CLASS_SHADES, len(classes))])
    return _bars(test.counts.T, [f"cluster {name}" for name in clusters], classes, greys, "class")


def _bars(
    counts: Ints, rows: Sequence[str], parts: Sequence[str], colours: Floats, kind: str
) -> Figure:
    figure = new_figure(WIDTH, 0.45 + 0.27 * (len(rows) + len(parts) // 8))
    axes = figure.subplots()
    totals = counts.sum(axis=1)
    shares = counts / totals.clip(1)[:, None]
    starts = shares.cumsum(axis=1) - shares
    for row in range(len(rows)):
        spans = list(zip(starts[row], shares[row], strict=True))
        axes.broken_barh(spans, (row - 0.42, 0.84), facecolors=colours, edgecolor="white")
    for row, part in np.argwhere(shares >= LABELLED_SHARE):
        middle, text = starts[row, part] + shares[row, part] / 2, f"{shares[row, part]:.0%}"
        style = {"color": ink_on(colours[part]), "size": 8, "ha": "center", "va": "center"}
        axes.text(middle, row, text, style, in_layout=False)
    labels = [f"{shortened(name)}  (n = {n:,})" for name, n in zip(rows, totals, strict=True)]
    axes.set_yticks(range(len(rows)), labels)
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5), xticks=[])
    axes.tick_params(left=False)
    axes.spines[:].set_visible(False)
    add_legend(figure, parts, colours, kind)
    return figure
