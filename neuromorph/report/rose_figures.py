"""Roses of angles, cluster by cluster."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from neuromorph.arrays import Floats
from neuromorph.circular.tests import rayleigh
from neuromorph.circular.von_mises import mean_direction
from neuromorph.explain.clustered import Clustered
from neuromorph.report.legends import WIDTH
from neuromorph.report.phrases import shortened
from neuromorph.report.style import colour, new_figure

PETALS = 18
ROSE_RADIUS = 0.45
LABEL_INCHES, HEAD_INCHES = 1.6, 0.3


def rose_figure(data: Clustered, features: Sequence[int], alpha: float) -> Figure:
    """A row of roses for each angle, one for each cluster. A full turn is the angle's period."""
    side = min(1.2, (WIDTH - LABEL_INCHES) / len(data.clusters))
    width, height = LABEL_INCHES + side * len(data.clusters), HEAD_INCHES + side * len(features)
    figure = new_figure(width, height)
    figure.set_layout_engine("none")
    # One plain axes for all the roses: a polar axes each would take ten times as long.
    left, top = LABEL_INCHES / width, 1 - HEAD_INCHES / height
    axes = figure.add_axes((left, 0, 1 - left, top))
    for row, feature in enumerate(features):
        samples = [s * (2 * np.pi / data.periods[feature]) for s in data.samples(feature)]
        for k, angles in enumerate(samples):
            if len(angles):
                _rose(axes, (k, -row), angles, colour(k), alpha)
    labels = [fill(shortened(data.columns[feature].words, 54), 20) for feature in features]
    axes.set_yticks(-np.arange(len(features)), labels)
    axes.set_xticks(range(len(data.clusters)), [shortened(name, 12) for name in data.clusters])
    axes.set(xlim=(-0.5, len(data.clusters) - 0.5), ylim=(0.5 - len(features), 0.5), aspect=1)
    axes.tick_params(left=False, bottom=False, labelbottom=False, labeltop=True)
    axes.spines[:].set_visible(False)
    return figure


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
