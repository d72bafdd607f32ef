"""Rose and pair plots of two samples of angles: one filled, and one drawn over it."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from neuromorph.arrays import Floats
from neuromorph.circular.von_mises import mean_direction, wrap
from neuromorph.report.style import colour, new_figure

PETALS = 24
ROSES_A_ROW = 4
MOST_ROSES = 24
MOST_PAIRED = 6
MOST_POINTS = 1000


def rose_figure(names: Sequence[str], samples: Mapping[str, Floats]) -> Figure:
    """A rose for each column of (n, d) radians. A petal's area is its share of the sample."""
    shown = names[:MOST_ROSES]
    columns = min(len(shown), ROSES_A_ROW)
    rows = -(-len(shown) // columns)
    figure = new_figure(max(3 * columns, 4), 3 * rows + 0.5)
    for i, name in enumerate(shown):
        axes = figure.add_subplot(rows, columns, i + 1, projection="polar")
        for index, angles in enumerate(samples.values()):
            _draw_rose(axes, angles[:, i], index)
        axes.set(title=name, yticks=[])
    _add_legend(figure, list(samples), len(shown), len(names))
    return figure


def pair_figure(names: Sequence[str], samples: Mapping[str, Floats]) -> Figure:
    """Each angle against each other, in degrees, on axes that run a whole turn about the mean."""
    count = min(len(names), MOST_PAIRED)
    side = max(2 * (count - 1), 4.5)
    figure = new_figure(side, side + 0.4)
    centre = mean_direction(next(iter(samples.values())))
    centred = [np.degrees(centre + wrap(angles - centre)) for angles in samples.values()]
    points = min(MOST_POINTS, *map(len, centred))
    # As many points of each, or the larger sample would look the wider.
    thinned = [angles[np.linspace(0, len(angles) - 1, points).astype(int)] for angles in centred]
    limits = np.degrees(centre)[:, None] + [-180, 180]
    grid = figure.add_gridspec(count - 1, count - 1)
    for x, y in combinations(range(count), 2):
        axes = figure.add_subplot(grid[y - 1, x])
        for index, angles in reversed(list(enumerate(thinned))):
            axes.scatter(angles[:, x], angles[:, y], s=7, color=colour(index), alpha=0.6, lw=0)
        axes.set(xlim=limits[x], ylim=limits[y], xlabel=f"{names[x]} (°)", ylabel=f"{names[y]} (°)")
        axes.label_outer()
    _add_legend(figure, list(samples), count, len(names))
    return figure


def _draw_rose(axes: Axes, angles: Floats, index: int) -> None:
    counts, edges = np.histogram(angles % (2 * np.pi), PETALS, (0, 2 * np.pi))
    radii, width = np.sqrt(counts / len(angles)), edges[1]
    if index == 0:
        axes.bar(edges[:-1], radii, width, align="edge", color=colour(0), edgecolor="white")
    else:
        axes.plot(edges + width / 2, np.append(radii, radii[0]), color=colour(index))


def _add_legend(figure: Figure, labels: list[str], shown: int, total: int) -> None:
    handles = [Patch(color=colour(index)) for index in range(len(labels))]
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels))
    if shown < total:
        figure.supxlabel(f"the first {shown} of {total} angles", fontsize="medium")
