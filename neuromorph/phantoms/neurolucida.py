"""A tracing as Neurolucida saves it, with the outlines, markers and spines that come along."""

from collections.abc import Iterator

import numpy as np

from neuromorph.arbor.tree import NO_PARENT, Kind, Tracing
from neuromorph.arrays import Floats

_TAGS = {Kind.AXON: "Axon", Kind.BASAL: "Dendrite", Kind.APICAL: "Apical"}
_OUTLINE_POINTS = 12
_HEADER = """;\tV3 text file written for MicroBrightField products.
(ImageCoords Filename "C:\\cells (old)\\slice.tif" Merge 65535 65535 65535 0 Coords 0.1 0.1 0 0 0)
(Sections S1 "slice 1" 0 100 0)
("Somatosensory cortex" (Color RGB (0, 255, 64)) (Closed)
  (-500 -500 0 1) (500 -500 0 1) (0 500 0 1))  ;  End of contour
(Flower (Color Red) (Name "Marker 1") (40 40 0 1) (45 40 0 1))  ;  End of markers
( (Color Red) (Font "Arial" 12) (90 90 0 1) "layer 5")  ;  End of text"""


def asc_text(cell: Tracing) -> str:
    """The text of an ASC file whose soma is outlined in three planes."""
    lines = [_HEADER]
    for height in (-0.1, 0.0, 0.1):
        lines += ['("CellBody" (Color Blue) (CellBody)', *_outline(cell, height), ")"]
    for stem in cell.stems:
        lines += [f"( (Color Green) ({_TAGS[cell.sections[stem].kind]})", *_branch(cell, stem), ")"]
    return "\n".join(lines) + "\n"


def _outline(cell: Tracing, height: float) -> Iterator[str]:
    for angle in np.linspace(0, 2 * np.pi, _OUTLINE_POINTS, endpoint=False):
        across = np.sqrt(1 - height**2) * np.array([np.cos(angle), np.sin(angle)])
        yield _point(cell.centre + cell.radius * np.append(across, height), 0.1)


def _branch(cell: Tracing, index: int) -> Iterator[str]:
    section = cell.sections[index]
    first = 0 if section.parent == NO_PARENT else 1
    for point, radius in zip(section.points[first:], section.radii[first:], strict=True):
        yield f"{_point(point, radius)}  ; R-{index}"
    yield f"<{_point(section.points[-1] + 1, 0.2)}>  ; Spine"
    yield f'(Dot (Color Red) (Name "Marker 2") {_point(section.points[-1] + 3, 0.2)})'
    for place, daughter in enumerate(cell.daughters[index]):
        yield "|" if place else "("
        yield from _branch(cell, daughter)
    yield ")  ;  End of split" if cell.daughters[index] else ("Normal", "Incomplete")[index % 2]


def _point(point: Floats, radius: float) -> str:
    return "(" + " ".join(f"{value:.4f}" for value in (*point, 2 * radius)) + " S1)"
