"""How figures name the clusters: colours, legends and badges."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from neuromorph.arrays import Floats
from neuromorph.report.phrases import shortened
from neuromorph.report.style import colour

# In inches: a figure that fills the page.
WIDTH = 9.4
NAME_LENGTH = 14
# A longer legend would take the room of the figure itself.
MAX_ENTRIES = 24


def cluster_colours(count: int) -> Floats:
    """The colours of so many clusters: (count, 4)."""
    return to_rgba_array([colour(k) for k in range(count)])


def ink_on(background: Floats) -> str:
    """Black or white, whichever reads better on that colour (4,)."""
    return "white" if background[:3] @ np.array([0.299, 0.587, 0.114]) < 0.55 else "black"


def add_legend(figure: Figure, names: Sequence[str], colours: Floats, kind: str) -> None:
    """A key under the figure. Names that are bare numbers get their `kind` in front."""
    if len(names) > MAX_ENTRIES:
        return
    prefix = f"{kind} " if all(name.isdigit() for name in names) else ""
    handles = [Patch(color=tuple(shade)) for shade in colours]
    labels = [prefix + shortened(name, NAME_LENGTH) for name in names]
    fitting = int(figure.get_figwidth() / (0.45 + 0.065 * max(map(len, labels))))
    across = ceil(len(labels) / ceil(len(labels) / fitting))
    figure.legend(handles, labels, loc="outside lower center", ncols=across, handlelength=1)


def add_badge(axes: Axes, place: Floats, name: str, shade: Floats) -> None:
    """A cluster's name on its colour, so that no reader has to tell the colours apart."""
    box = {"boxstyle": "round,pad=0.35", "facecolor": shade, "edgecolor": "white"}
    style = {"color": ink_on(shade), "weight": "bold", "ha": "center", "va": "center"}
    axes.text(place[0], place[1], shortened(name, NAME_LENGTH), style, bbox=box, in_layout=False)
