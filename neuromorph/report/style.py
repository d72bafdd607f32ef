"""The look of every figure, and how figures are saved. No display is needed."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from neuromorph.io.atomic import write_bytes

# Okabe and Ito's colours, then some of Tol's: all stay distinct for colour-blind readers.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255", "#44AA99", "#F0E442", "#777777"),
)

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "neuromorph",  # Otherwise an SVG's ids differ from run to run.
    "text.parse_math": False,  # A $ in a user's name is a dollar sign.
}
_DOTS_PER_INCH = 130


def colour(index: int) -> str:
    """The colour of the group with this index, counted from 0."""
    return PALETTE[index % len(PALETTE)]


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of that size in inches. Matplotlib takes on the project's style."""
    mpl.rcParams.update(_STYLE)
    return Figure(figsize=(width, height), layout="constrained")


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    """The figure as a `png` or `svg` file, the same on every run."""
    buffer = io.BytesIO()
    unstamped = {"Date": None, "Creator": None} if file_format == "svg" else {"Software": None}
    figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=unstamped)
    return buffer.getvalue()


def save_figure(path: Path, figure: Figure) -> None:
    """Write the figure as PNG or SVG, as the file name says."""
    write_bytes(path, figure_bytes(figure, path.suffix[1:].lower()))
