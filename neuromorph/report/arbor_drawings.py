"""Drawings of aligned arbors, all at one scale."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from neuromorph.arbor.tree import Tracing
from neuromorph.report.style import colour, new_figure

_COLUMNS = 4
_INCHES = 2.6
_MARGIN = 1.05
_FROM_ABOVE, _FROM_THE_SIDE = [0, 1], [0, 2]
# Line widths in points, for the thinnest dendrites and for each µm of radius.
_THINNEST, _PER_MICRON, _THICKEST = 0.4, 1.5, 3.0
_TITLE_CHARACTERS = 30


def gallery_figure(arbors: Mapping[str, Tracing]) -> Figure:
    """Each arbor seen along z, under its name, with a colour for each tree."""
    columns, rows = min(len(arbors), _COLUMNS), math.ceil(len(arbors) / _COLUMNS)
    figure, half = new_figure(_INCHES * columns, _INCHES * rows), _half_width(arbors.values())
    for place, (name, arbor) in enumerate(arbors.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        colours = [colour(arbor.stems.index(stem)) for stem in arbor.stem_of]
        _draw(axes, arbor, _FROM_ABOVE, colours, (half, half))
        axes.set_title(name[-_TITLE_CHARACTERS:])
    _scale_bar(figure.axes[0], half)
    return figure


def side_by_side_figure(groups: Mapping[str, Mapping[str, Tracing]]) -> Figure:
    """A row of arbors for each group, seen along z and, beneath, from the side."""
    everyone = [arbor for arbors in groups.values() for arbor in arbors.values()]
    half, columns = _half_width(everyone), max(map(len, groups.values()))
    height = max(_MARGIN * np.abs(arbor.points[:, 2]).max() for arbor in everyone)
    height = max(height, half / 10)
    ratios = [1, height / half] * len(groups)
    figure = new_figure(_INCHES * columns, _INCHES * sum(ratios) + 0.6)
    grid = figure.add_gridspec(len(ratios), columns, height_ratios=ratios)
    for row, (group, arbors) in enumerate(groups.items()):
        for column, (name, arbor) in enumerate(arbors.items()):
            above, side = (figure.add_subplot(grid[2 * row + view, column]) for view in (0, 1))
            _draw(above, arbor, _FROM_ABOVE, [colour(row)], (half, half))
            _draw(side, arbor, _FROM_THE_SIDE, [colour(row)], (half, height))
            above.set_title(f"{group}: {name[-_TITLE_CHARACTERS:]}", color=colour(row))
    _scale_bar(figure.axes[0], half)
    return figure


def _half_width(arbors: Iterable[Tracing]) -> float:
    return _MARGIN * max(max(np.abs(a.points[:, :2]).max(), a.radius, 1.0) for a in arbors)


def _draw(
    axes: Axes, arbor: Tracing, plane: list[int], colours: list[str], half: tuple[float, float]
) -> None:
    paths = [section.points[:, plane] for section in arbor.sections]
    for stem in arbor.stems:
        if not arbor.sections[stem].loose:
            paths[stem] = np.vstack([[0, 0], paths[stem]])
    widths = [min(_THINNEST + _PER_MICRON * s.radii.mean(), _THICKEST) for s in arbor.sections]
    axes.add_collection(LineCollection(paths, colors=colours, linewidths=widths, capstyle="round"))
    axes.add_patch(Circle((0, 0), arbor.radius, color="0.3", zorder=3))
    axes.set(xlim=(-half[0], half[0]), ylim=(-half[1], half[1]), aspect="equal")
    axes.set_axis_off()


def _scale_bar(axes: Axes, half: float) -> None:
    length, corner = 10 ** math.floor(math.log10(half)), -half / _MARGIN
    axes.plot([corner, corner + length], [corner, corner], color="black")
    axes.annotate(f"{length:,} µm", (corner, corner), (0, 3), textcoords="offset points")
