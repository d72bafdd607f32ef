"""A model's Bayesian network, as a figure and as Graphviz DOT.

The cluster itself is a parent of every column, and is not drawn.
"""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch

from neuromorph.arrays import Floats
from neuromorph.io.atomic import write_text
from neuromorph.mixture.model import ClusterModel
from neuromorph.report.style import colour, new_figure, save_figure

_LINEAR, _ANGLE = colour(0), colour(1)
_INCHES_PER_NODE, _SMALLEST_INCHES = 0.15, 4.5
# How far an arc between neighbours bows toward the centre, as a share of its length.
_NEAR_BOW = 0.75


def save_network(path: Path, model: ClusterModel) -> None:
    """Write the network as a figure, and beside it in Graphviz's language."""
    save_figure(path, network_figure(model))
    write_text(path.with_suffix(".dot"), network_dot(model))


def network_dot(model: ClusterModel) -> str:
    """The network in the DOT language. Angles are ellipses, and other columns boxes."""
    nodes = [
        f"  {_quoted(column.name)} [shape={'ellipse' if column.period else 'box'}];"
        for column in model.columns
    ]
    arcs = [f"  {_quoted(parent)} -> {_quoted(child)};" for parent, child in model.arcs]
    return "\n".join(["digraph network {", *nodes, *arcs, "}", ""])


def network_figure(model: ClusterModel) -> Figure:
    """The columns round a circle, with an arrow from each parent to its child.

    Layers suit a sparse network, but a chain of rings makes dozens of them. On a circle ordered by
    ring, arcs within a ring are short and those that span the shape stand out.
    """
    columns = sorted(model.columns, key=lambda column: _ring_number(column.name))
    turns = np.pi / 2 - np.linspace(0, 2 * np.pi, len(columns), endpoint=False)
    places = {c.name: np.array([np.cos(t), np.sin(t)]) for c, t in zip(columns, turns, strict=True)}
    colours = {column.name: _ANGLE if column.period else _LINEAR for column in columns}

    side = max(_SMALLEST_INCHES, 1.5 + _INCHES_PER_NODE * len(columns))
    figure = new_figure(side, side)
    axes = figure.add_subplot(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
    axes.set_axis_off()
    for parent, child in model.arcs:
        axes.add_artist(_arrow(places[parent], places[child], colours[parent]))
    xs, ys = np.transpose(list(places.values()))
    axes.scatter(xs, ys, s=45, c=list(colours.values()), clip_on=False)
    for name, (x, y) in places.items():
        slope, align = np.degrees(np.arctan(y / x)), "left" if x > 0 else "right"
        axes.text(
            1.06 * x, 1.06 * y, name, rotation=slope, rotation_mode="anchor", ha=align, va="center"
        )
    keys = [Patch(color=_LINEAR, label="linear"), Patch(color=_ANGLE, label="angle")]
    figure.legend(handles=keys, loc="lower right")
    return figure


def _arrow(start: Floats, end: Floats, shade: str) -> FancyArrowPatch:
    closeness = 1 - np.linalg.norm(end - start) / 2
    side = np.sign(start[0] * end[1] - start[1] * end[0])
    bow = -side * _NEAR_BOW * closeness**1.5
    arrow = FancyArrowPatch(
        tuple(start),
        tuple(end),
        connectionstyle=f"arc3,rad={bow:.3f}",
        arrowstyle="-|>",
        mutation_scale=9,
        shrinkA=4,
        shrinkB=4,
        linewidth=0.7,
        color=shade,
        alpha=0.7,
    )
    arrow.set_in_layout(False)
    return arrow


def _ring_number(name: str) -> int:
    found = re.search(r"\d{1,9}", name)
    return int(found[0]) if found else 0


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
