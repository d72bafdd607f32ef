"""Figures of the clusters as wholes: their number and their places."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neuromorph.arrays import Floats
from neuromorph.explain.explanation import Explanation
from neuromorph.mixture.model import ClusterModel
from neuromorph.report.legends import WIDTH, add_badge, add_legend, cluster_colours
from neuromorph.report.phrases import shortened
from neuromorph.report.style import new_figure

# On a smaller cluster, a badge would hide the members.
BADGED_MEMBERS = 20
# As shapes, more dots than this would make an SVG of megabytes.
MANY_DOTS = 500
NAMED_DOTS = 15


def bic_figure(model: ClusterModel) -> Figure:
    """The BIC of each number of clusters that was tried, and of one cluster."""
    figure = new_figure(6.0, 2.6)
    axes = figure.subplots()
    scores = {
        candidate.clusters: candidate.bic
        for candidate in filter(None, (model.single, *model.selection))
    }
    axes.plot(*zip(*sorted(scores.items()), strict=True), "o-", color="#777777", markersize=4)
    axes.plot(model.clusters, scores[model.clusters], "o", color="#222222", markersize=10)
    axes.set(xlabel="number of clusters", ylabel="BIC (higher is better)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return figure


def projection_figure(explanation: Explanation) -> Figure:
    """The rows on two axes, and beside them the clusters placed by their divergences."""
    clusters = explanation.data.clusters
    several, colours = len(clusters) > 2, cluster_colours(len(clusters))
    figure = new_figure(WIDTH if several else 6.0, 4.2)
    _members(figure.add_subplot(1, 1 + several, 1), explanation, colours)
    if several:
        _scaling(figure.add_subplot(1, 2, 2), explanation, colours)
    add_legend(figure, clusters, colours, "cluster")
    return figure


def _members(axes: Axes, explanation: Explanation, colours: Floats) -> None:
    data, places, axis = (
        explanation.data,
        explanation.projection.places,
        explanation.projection.axis,
    )
    _scatter(axes, places, colours[data.labels])
    for k in np.flatnonzero(data.sizes >= BADGED_MEMBERS):
        add_badge(axes, np.median(places[data.labels == k], axis=0), data.clusters[k], colours[k])
    if len(places) <= NAMED_DOTS:
        for name, place in zip(data.names, places, strict=True):
            axes.annotate(
                shortened(name, 20), place, (0, 5), textcoords="offset points", ha="center", size=7
            )
        axes.margins(0.12)
    axes.set(xticks=[], yticks=[], xlabel=f"{axis} 1", ylabel=f"{axis} 2")
    axes.set_title("Members, by their features")


def _scaling(axes: Axes, explanation: Explanation, colours: Floats) -> None:
    data, places = explanation.data, explanation.separation.places
    if data.probabilities is not None:
        weights = data.probabilities / data.probabilities.sum(axis=1, keepdims=True)
        _scatter(axes, weights @ places, (weights @ colours).clip(0, 1))
    axes.plot(*places.T, linestyle="none")  # Unlike the badges, this sets the limits.
    for place, name, shade in zip(places, data.clusters, colours, strict=True):
        add_badge(axes, place, name, shade)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[], xlabel="scaling axis 1", ylabel="scaling axis 2")
    axes.set_title("Clusters, by their divergences")


def _scatter(axes: Axes, places: Floats, colours: Floats) -> None:
    many, size = len(places) > MANY_DOTS, np.clip(16_000 / len(places), 4, 40)
    x, y = places.T
    axes.scatter(x, y, size, colours, linewidths=0, alpha=0.7 if many else 1, rasterized=many)
