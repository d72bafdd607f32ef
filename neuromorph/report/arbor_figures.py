"""Plots that compare two populations of arbors, and the networks of a model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neuromorph.arbor.comparison import GROUPS, LEVEL, Population
from neuromorph.arbor.measures import UNITS
from neuromorph.arbor.model import ArborModel
from neuromorph.arbor.network import Network
from neuromorph.arrays import Floats
from neuromorph.report.arbor_drawings import side_by_side_figure
from neuromorph.report.style import colour, new_figure

_GRID = (3, 4)
_NETWORK_COLUMNS, _NETWORK_INCHES = 4, (4.2, 3.2)
_NETWORK_MARGINS = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 0.96, "wspace": 0.03}
_RAISES, _LOWERS = colour(5), colour(0)
# Line widths in points, for a weight of 0 and for each unit of weight up to 1.
_FAINTEST, _PER_WEIGHT = 0.3, 3.0


def comparison_figures(
    real: Population, simulated: Population, tables: Mapping[str, pd.DataFrame]
) -> dict[str, Figure]:
    """The figures of `arbor compare` by name, given its tables."""
    examples = dict(zip(GROUPS, (real.examples, simulated.examples), strict=True))
    return {
        "measures": measures_figure(real, simulated, tables["tests"]),
        "sholl": sholl_figure(tables["sholl"]),
        "cells": side_by_side_figure(examples),
    }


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


def networks_figure(model: ArborModel) -> Figure:
    """Each learnt network: what is known on the left, and what is drawn from it on the right."""
    rows = [
        {"traits of the cell": model.traits, "stems": model.stems},
        _by_order("forks", model.forks, 1),
        _by_order("inner sections", model.inner, 0),
        _by_order("terminal sections", model.terminal, 0),
    ]
    rows = [row for row in rows if row]
    width, height = _NETWORK_INCHES
    figure = new_figure(width * _NETWORK_COLUMNS, height * len(rows))
    figure.set_layout_engine("none")  # Fitting so many labels would take longer than learning.
    grid = figure.add_gridspec(len(rows), _NETWORK_COLUMNS, **_NETWORK_MARGINS)
    for row, networks in enumerate(rows):
        for column, (title, network) in enumerate(networks.items()):
            axes = figure.add_subplot(grid[row, column], xlim=(-0.8, 2.5), ylim=(1, 0))
            axes.set_title(f"{title} ({network.rows} examples)", y=1)
            _draw_network(axes, network)
    keys = [Line2D([], [], color=_RAISES), Line2D([], [], color=_LOWERS)]
    title = "Lines run from left to right, and bows downward.\nThe wider, the stronger."
    figure.legend(keys, ["raises", "lowers"], title=title, loc="upper right", borderaxespad=6)
    return figure


def _by_order(what: str, networks: tuple[Network, ...], lowest: int) -> dict[str, Network]:
    return {
        f"{what}, order {order}{' and above' * (network is networks[-1])}": network
        for order, network in enumerate(networks, start=lowest)
    }


def _draw_network(axes: Axes, network: Network) -> None:
    places = {}
    for x, names in enumerate([list(network.descriptors), list(network.variables)]):
        for rank, name in enumerate(names):
            y = (rank + 0.5) / len(names)
            places[name] = np.array([x, y])
            axes.text(
                x + (0.06 if x else -0.06),
                y,
                name.replace("_", " "),
                ha="left" if x else "right",
                va="center",
                weight="bold" if x else "normal",
                size="small",
            )
    arcs = [(p, name, w) for name, v in network.variables.items() for p, w in v.parents.items()]
    lines = LineCollection(
        [_arc(places[parent], places[child]) for parent, child, _ in arcs],
        colors=[_RAISES if weight > 0 else _LOWERS for *_, weight in arcs],
        linewidths=[_FAINTEST + _PER_WEIGHT * min(abs(weight), 1) for *_, weight in arcs],
        alpha=0.7,
    )
    axes.add_collection(lines, autolim=False)
    xs, ys = np.transpose(list(places.values()))
    axes.scatter(xs, ys, s=12, color="0.2", zorder=3)
    axes.set_axis_off()


def _arc(start: Floats, end: Floats) -> Floats:
    """A straight line from a descriptor, or between two variables a bow beyond their labels."""
    if start[0] != end[0]:
        return np.array([start, end])
    turns, span = np.linspace(0, np.pi, 24), end[1] - start[1]
    return np.column_stack(
        [1.85 + 0.6 * span * np.sin(turns), start[1] + span * np.sin(turns / 2) ** 2]
    )
