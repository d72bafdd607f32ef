"""Figures of a fit to tips: the velocities and tracks under the model, and the sampler's draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neuromorph.arrays import Floats
from neuromorph.report.style import colour, new_figure
from neuromorph.tips.analysis import Analysis
from neuromorph.tips.fit import Fit
from neuromorph.tips.model import STATES, Mixture, shares_below
from neuromorph.tips.posterior import PARAMETERS, Posterior
from neuromorph.tips.steps import track_key
from neuromorph.tips.tables import fit_states

COLOURS = {"growing": colour(2), "paused": colour(0), "shrinking": colour(5), "outlier": "0.7"}
VELOCITY = "velocity (µm per time unit)"
# The share of velocities at each end that the histogram leaves to the quantile plot.
TAIL = 0.005
MOST_BINS = 80
CURVE_POINTS = 400
TRACKS_A_GROUP = 8
TRACKS_A_ROW = 4
MOST_GROUPS = 12


def tip_figures(analysis: Analysis, interval: float) -> dict[str, Figure]:
    """Every figure that the table allows, by its file's stem."""
    figures = {
        "trace": trace_figure({name: fit.posterior for name, fit in analysis.fits.items()}),
        "posterior": posterior_figure(analysis, interval),
        "fit": fit_figure(analysis.finest),
    }
    if "time" in analysis.pooled.steps:
        figures["tracks"] = track_figure(analysis.finest)
    return figures


def fit_figure(fits: Mapping[str, Fit]) -> Figure:
    """For each group, the histogram under the model's density, and the two's quantiles."""
    shown = list(fits.items())[:MOST_GROUPS]
    figure = new_figure(9.6, 3 * len(shown))
    rows = figure.subplots(len(shown), 2, squeeze=False, width_ratios=[2, 1])
    for (name, fit), (left, right) in zip(shown, rows, strict=True):
        mixture = fit.posterior.mean().mixture
        _draw_densities(left, mixture, fit.velocities)
        _draw_quantiles(right, mixture, fit.velocities)
        zeros = np.count_nonzero(fit.velocities == 0)
        title = f"{len(fit.velocities):,} velocities"
        title += f", {zeros:,} exact zeros not drawn" if zeros else ""
        left.set_title(f"{name}: {title}" if len(fits) > 1 else title)
        right.set_title(f"Kolmogorov distance {fit.goodness.distance:.3f}")
    rows[0, 0].legend()
    return figure


def track_figure(fits: Mapping[str, Fit]) -> Figure:
    """The longest tracks of each group, with every step in the colour of its likeliest state."""
    tracks = [track for fit in list(fits.values())[:MOST_GROUPS] for track in _longest(fit)]
    columns = min(len(tracks), TRACKS_A_ROW)
    rows = -(-len(tracks) // columns)
    figure = new_figure(11, 1.9 * rows + 1)
    for number, track in enumerate(tracks, start=1):
        _draw_track(figure.add_subplot(rows, columns, number), track)
    handles = [Line2D([], [], color=shade, label=state) for state, shade in COLOURS.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    figure.supxlabel("time", fontsize="medium")
    figure.supylabel("length (µm)" if "length" in tracks[0] else "advance (µm)", fontsize="medium")
    return figure


def _draw_densities(axes: Axes, mixture: Mixture, velocities: Floats) -> None:
    moves = velocities[velocities != 0]
    ends = np.quantile(moves, [TAIL, 1 - TAIL]) * 1.1
    counts, edges = np.histogram(moves, min(int(2 * np.sqrt(len(moves))), MOST_BINS), tuple(ends))
    axes.stairs(counts / len(velocities) / np.diff(edges), edges, fill=True, color="0.85")
    grid = np.linspace(edges[0], edges[-1], CURVE_POINTS)
    below = shares_below(mixture, grid)
    below[:, 1] -= (grid >= 0) * mixture.weight[1] * mixture.zero_share
    middles, densities = (grid[1:] + grid[:-1]) / 2, np.diff(below, axis=0) / (grid[1] - grid[0])
    for state, density in zip(STATES, densities.T, strict=True):
        axes.plot(middles, density, color=COLOURS[state], label=state)
    axes.plot(middles, densities.sum(axis=1), "k--", linewidth=1, label="all three")
    axes.set(xlabel=VELOCITY, ylabel="density")


def _draw_quantiles(axes: Axes, mixture: Mixture, velocities: Floats) -> None:
    count = min(len(velocities), CURVE_POINTS)
    levels = (np.arange(count) + 0.5) / count
    grid = np.linspace(-2, 2, 50 * CURVE_POINTS) * np.abs(velocities).max()
    expected = np.interp(levels, shares_below(mixture, grid).sum(axis=1), grid)
    axes.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    axes.plot(expected, np.quantile(velocities, levels, method="hazen"), "k.", markersize=3)
    axes.set(xlabel="quantiles of the model", ylabel="quantiles of the data")


def _longest(fit: Fit) -> list[pd.DataFrame]:
    tracks = fit_states(fit).groupby([fit.steps[key] for key in track_key(fit.steps)], sort=False)
    return [tracks.get_group(key) for key in tracks.size().nlargest(TRACKS_A_GROUP).index]


def _draw_track(axes: Axes, track: pd.DataFrame) -> None:
    moves = track["velocity"] * track["duration"]
    starts = np.column_stack([track["time"], track.get("length", moves.cumsum() - moves)])
    ends = starts + np.column_stack([track["duration"], moves])
    shades = track["state"].mask(track["outlier"] == 1, "outlier").map(COLOURS).tolist()
    axes.add_collection(LineCollection(list(np.stack([starts, ends], axis=1)), colors=shades))
    axes.autoscale_view()
    axes.locator_params(nbins=4)
    group, name = track[["group", "track"]].iloc[0]
    axes.set_title(f"{group}: {name}" if group else f"track {name}", fontsize="medium")


# More draws than this in a trace only blacken it.
MOST_TRACED = 1000
HISTOGRAM_BINS = 40
PANEL_WIDTH, PANEL_HEIGHT = 3.2, 1.7


def trace_figure(posteriors: Mapping[str, Posterior]) -> Figure:
    """Each chain's course through each parameter, in the fit whose chains agree least."""
    group, posterior = max(posteriors.items(), key=lambda item: item[1].mixing["r_hat"].max())
    figure, panels = _panels(list(PARAMETERS))
    for name, axes in panels.items():
        draws = posterior.named[name]
        shown = np.arange(0, draws.shape[1], -(-draws.shape[1] // MOST_TRACED))
        axes.plot(shown + 1, draws[:, shown].T, linewidth=0.4, alpha=0.7)
        r_hat, size = posterior.mixing.loc[name]
        axes.set_title(f"{name}   R-hat {r_hat:.3f}, ESS {size:.0f}", fontsize="medium")
    if len(posteriors) > 1:
        figure.suptitle(f"{group}: the fit with the highest R-hat")
    figure.supxlabel("iteration", fontsize="medium")
    return figure


def posterior_figure(analysis: Analysis, interval: float) -> Figure:
    """Each parameter's posterior in each group, above its mean and interval."""
    posteriors = {name: fit.posterior for name, fit in analysis.finest.items()}
    timing = (
        name
        for kind in ("dwell_", "rate_")
        for posterior in posteriors.values()
        for name in posterior.named
        if name.startswith(kind)
    )
    figure, panels = _panels([*PARAMETERS, *dict.fromkeys(timing)])
    for index, (group, posterior) in enumerate(posteriors.items()):
        summary = analysis.summary(group, interval).set_index("parameter")
        for name in filter(panels.__contains__, posterior.named):
            axes, (mean, low, high) = panels[name], summary.loc[name, ["mean", "low", "high"]]
            draws = analysis.widened[group][name]
            least, most = np.quantile(draws, [0.001, 0.999])
            counts, edges = np.histogram(draws, HISTOGRAM_BINS, (least, most))
            heights = counts / counts.max()
            axes.stairs(heights, edges, fill=True, color=colour(index), alpha=0.5, label=group)
            level = -0.08 * (index + 1)
            axes.plot(
                [low, mean, high], [level] * 3, "o-", color=colour(index), ms=3, markevery=[1]
            )
    for name, axes in panels.items():
        axes.set_title(name, fontsize="medium")
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
    if len(posteriors) > 1:
        handles = panels[PARAMETERS[0]].patches
        figure.legend(handles, list(posteriors), loc="outside upper center", ncols=6)
    figure.supxlabel(f"bars: posterior mean and {100 * interval:g}% interval", fontsize="medium")
    return figure


def _panels(names: list[str]) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each name, three to a row."""
    rows = len(names) // 3
    figure = new_figure(3 * PANEL_WIDTH, rows * PANEL_HEIGHT + 0.5)
    panels = dict(zip(names, figure.subplots(rows, 3).flat, strict=True))
    for axes in panels.values():
        axes.locator_params(nbins=4)
    return figure, panels
