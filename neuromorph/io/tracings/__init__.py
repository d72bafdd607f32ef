"""Reading and writing traced neurons, whatever their format."""

from pathlib import Path

import numpy as np

from neuromorph.arbor.assemble import assemble
from neuromorph.arbor.neurites import with_apical_found
from neuromorph.arbor.tree import Tracing
from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io.atomic import write_text
from neuromorph.io.text import read_numeric_text
from neuromorph.io.tracings.asc import parse_asc
from neuromorph.io.tracings.swc import format_swc, parse_swc
from neuromorph.settings.root import DEFAULTS, Settings

_PARSERS = {".swc": parse_swc, ".eswc": parse_swc, ".asc": parse_asc}
SUFFIXES = tuple(_PARSERS)
# How the comment of a simulated file starts. Its labels need no second-guessing.
GROWN = "grown by neuromorph"
# µm. Few neurons span more or less, and a tracing in nm or mm is a thousand times off.
USUAL_SPAN = (5.0, 20_000.0)


def read_tracing(path: Path, settings: Settings = DEFAULTS) -> tuple[Tracing, tuple[str, ...]]:
    """The neuron in an SWC or ASC file, in µm, and notes on what was mended or skipped."""
    with blaming(path):
        parse = _PARSERS.get(path.suffix.lower())
        if parse is None:
            raise InputError(f"this is not a tracing. Give a file ending in {', '.join(SUFFIXES)}.")
        text = read_numeric_text(path)
        nodes = parse(text, settings.limits).scaled(settings.scale, z_factor(settings))
        tracing, notes = assemble(nodes, settings.arbor.max_gap)
    notes += unit_doubts(tracing)
    if settings.arbor.find_apical and settings.arbor.neurites == "basal" and GROWN not in text:
        tracing, relabelled = with_apical_found(tracing)
        notes += relabelled
    return tracing, notes


def is_grown(path: Path) -> bool:
    """Whether `arbor simulate` wrote this file."""
    try:
        return GROWN in read_numeric_text(path)
    except InputError:
        return False


def z_factor(settings: Settings) -> float:
    """The factor on z, which for tracings must be given as a number."""
    if settings.z_scale == "auto":
        raise UsageError("--z-scale auto works on spines only. Give tracings a number.")
    return settings.z_scale


def write_swc(path: Path, tracing: Tracing, comment: str) -> None:
    """Write a tracing as SWC, under one line of comment."""
    write_text(path, format_swc(tracing, comment))


def unit_doubts(tracing: Tracing) -> tuple[str, ...]:
    """A note, if the tracing's size suggests another unit."""
    span = np.ptp(tracing.points, axis=0).max()
    if USUAL_SPAN[0] <= span <= USUAL_SPAN[1]:
        return ()
    likely = "mm" if span < USUAL_SPAN[0] else "nm"
    return (f"it spans {span:,.1f} µm: if the file is in {likely}, give --units {likely}",)
