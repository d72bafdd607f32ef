"""The figure of real rows beside simulated ones."""

from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neuromorph.arrays import Floats
from neuromorph.report.style import colour, new_figure

COLUMNS = 6
MOST_FEATURES = 23


def realism_figure(
    real: pd.DataFrame, simulated: pd.DataFrame, distances: pd.Series, nearest: Floats
) -> Figure:
    """Histograms of the (2, n) `nearest` distances, then of the features that differ most."""
    worst = distances.sort_values(ascending=False, kind="stable")[:MOST_FEATURES]
    rows = ceil((len(worst) + 1) / COLUMNS)
    figure = new_figure(2.0 * COLUMNS, 1.6 * rows + 0.4)
    _histograms(figure.add_subplot(rows, COLUMNS, 1), "nearest training row", *nearest)
    for place, (name, distance) in enumerate(worst.items(), start=2):
        sides = (side[name].dropna().to_numpy() for side in (real, simulated))
        _histograms(figure.add_subplot(rows, COLUMNS, place), f"{name} ({distance:.2f})", *sides)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.suptitle("The features that differ most, with their distance", x=0.01, ha="left")
    return figure


def _histograms(axes: Axes, title: str, real: Floats, simulated: Floats) -> None:
    # A few extreme values would squeeze all the rest into one bar.
    low, high = np.quantile(np.concatenate([real, simulated]), [0.005, 0.995])
    count = int(np.clip(np.sqrt(len(real)), 5, 30))
    edges = np.histogram_bin_edges(real, count, (low, high)).tolist()
    axes.hist(real, edges, color=colour(0), alpha=0.4, label="real")
    axes.hist(simulated, edges, color=colour(5), histtype="step", label="simulated")
    axes.set(title=title, yticks=[])
