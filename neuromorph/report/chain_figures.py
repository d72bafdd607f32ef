"""The draws of the tip sampler: whether its chains mixed, and what they found."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neuromorph.report.style import colour, new_figure
from neuromorph.tips.posterior import PARAMETERS, Posterior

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


def posterior_figure(posteriors: Mapping[str, Posterior], interval: float) -> Figure:
    """Each parameter's posterior in each group, above its mean and interval."""
    timing = (
        name
        for kind in ("dwell_", "rate_")
        for posterior in posteriors.values()
        for name in posterior.named
        if name.startswith(kind)
    )
    figure, panels = _panels([*PARAMETERS, *dict.fromkeys(timing)])
    for index, (group, posterior) in enumerate(posteriors.items()):
        summary = posterior.summary(interval).set_index("parameter")
        for name in filter(panels.__contains__, posterior.named):
            axes, (mean, low, high) = panels[name], summary.loc[name, ["mean", "low", "high"]]
            counts, edges = np.histogram(posterior.named[name], HISTOGRAM_BINS)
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
