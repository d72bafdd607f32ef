"""Reading and writing traced neurons, whatever their format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from neuromorph.arbor.assemble import assemble
from neuromorph.arbor.neurites import with_apical_found
from neuromorph.arbor.nodes import Nodes
from neuromorph.arbor.tree import Tracing, unit_doubts
from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io import suffixes
from neuromorph.io.atomic import write_text
from neuromorph.io.containers import is_tracing as is_tracing
from neuromorph.io.text import read_bytes, read_numeric_text
from neuromorph.io.tracings.asc import parse_asc
from neuromorph.io.tracings.markup import parse_markup
from neuromorph.io.tracings.swc import IN_PIXELS, format_swc, parse_swc
from neuromorph.settings.root import DEFAULTS, Settings, as_settings

_PARSERS = {".swc": parse_swc, ".eswc": parse_swc, ".asc": parse_asc}
_MARKUP = (".xml", ".traces")
SUFFIXES = suffixes.TRACINGS
# How the comment of a file of our own starts. Its labels need no second-guessing.
GROWN = "grown by neuromorph"
TRACED = "traced by neuromorph"


def read_tracing(
    path: Path | str, settings: Settings = DEFAULTS
) -> tuple[Tracing, tuple[str, ...]]:
    """The neuron in a file, in µm, and notes on what was mended or skipped.

    Parameters
    ----------
    path
        An SWC file, a Neurolucida ASC or XML file, or the .traces of SNT.
    settings
        It uses `units`, `z_scale` and the section `arbor`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("a.swc").write_text("1 1 0 0 0 5 -1\\n2 3 5 0 0 1 1\\n3 3 25 0 0 1 2")
    >>> tracing, notes = read_tracing("a.swc")
    >>> tracing.sections[0].length
    20.0
    """
    path, settings = Path(path), as_settings(settings)
    with blaming(path):
        nodes, is_ours = _read_nodes(path, settings)
        tracing, notes = assemble(_in_microns(nodes, settings), settings.arbor.max_gap)
    notes += unit_doubts(tracing)
    if settings.arbor.find_apical and settings.arbor.neurites == "basal" and not is_ours:
        tracing, relabelled = with_apical_found(tracing)
        notes += relabelled
    return tracing, notes


def _read_nodes(path: Path, settings: Settings) -> tuple[Nodes, bool]:
    """The file's points, and whether neuromorph wrote them."""
    suffix = path.suffix.lower()
    if suffix in _MARKUP:
        return parse_markup(read_bytes(path), settings.limits), False
    if suffix not in _PARSERS:
        raise InputError(f"this is not a tracing. Give a file ending in {', '.join(SUFFIXES)}.")
    text = read_numeric_text(path)
    return _PARSERS[suffix](text, settings.limits), _is_ours(text)


def _is_ours(text: str) -> bool:
    return GROWN in text or TRACED in text


def _in_microns(nodes: Nodes, settings: Settings) -> Nodes:
    """By the unit that the user gives, and else by the one that the file states."""
    given = (settings.scale,) * 3
    x, y, z = nodes.unit if nodes.unit and settings.scale == 1 else given
    notes = tuple(note for note in nodes.notes if note != IN_PIXELS or settings.scale == 1)
    if nodes.unit and not np.allclose(nodes.unit, (x, y, z), atol=0):
        notes += (f"--units was used, but the file states {nodes.unit[0]:g} µm per unit",)
    points = nodes.points * [x, y, z * z_factor(settings)]
    return replace(nodes, points=points, radii=nodes.radii * x, notes=notes, unit=None)


def is_grown(path: Path) -> bool:
    """Whether `arbor simulate` or `trace` wrote this file."""
    try:
        return _is_ours(read_numeric_text(path))
    except InputError:
        return False


def z_factor(settings: Settings) -> float:
    """The factor on z, which for tracings must be given as a number."""
    if settings.z_scale == "auto":
        raise UsageError("--z-scale auto works on spines only. Give tracings a number.")
    return settings.z_scale


def write_swc(path: Path, tracing: Tracing, comment: str) -> None:
    """Write a tracing as SWC, under a comment."""
    write_text(path, format_swc(tracing, comment))
