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
        outline = (_point(point, 0.1) for point in _ring(cell, height))
        lines += ['("CellBody" (Color Blue) (CellBody)', *outline, ")"]
    for stem in cell.stems:
        lines += [f"( (Color Green) ({_TAGS[cell.sections[stem].kind]})", *_branch(cell, stem), ")"]
    return "\n".join(lines) + "\n"


def _ring(cell: Tracing, height: float) -> Iterator[Floats]:
    for angle in np.linspace(0, 2 * np.pi, _OUTLINE_POINTS, endpoint=False):
        across = np.sqrt(1 - height**2) * np.array([np.cos(angle), np.sin(angle)])
        yield cell.centre + cell.radius * np.append(across, height)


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


def xml_text(cell: Tracing) -> str:
    """The same cell as Neurolucida XML, with a spine on each section."""
    lines = ['<mbf version="4.0" xmlns="http://www.mbfbioscience.com/2007/neurolucida">']
    outline = (_xml_point(point, 0.1) for point in _ring(cell, 0.0))
    lines += ['<contour name="Soma 1" closed="true">', *outline, "</contour>"]
    lines += ['<contour name="Pia">', _xml_point(cell.centre + 500, 1), "</contour>"]
    for stem in cell.stems:
        kind = _TAGS[cell.sections[stem].kind].replace("Apical", "Apical Dendrite")
        lines += [f'<tree type="{kind}">', *_xml_branch(cell, stem), "</tree>"]
    return "\n".join([*lines, "</mbf>"])


def _xml_branch(cell: Tracing, index: int) -> Iterator[str]:
    section = cell.sections[index]
    first = 0 if section.parent == NO_PARENT else 1
    yield from map(_xml_point, section.points[first:], section.radii[first:])
    yield f'<spine classification="thin">{_xml_point(section.points[-1] + 1, 0.2)}</spine>'
    yield f'<marker type="Dot" name="Marker 2">{_xml_point(section.points[-1] + 3, 0.2)}</marker>'
    for daughter in cell.daughters[index]:
        yield from ("<branch>", *_xml_branch(cell, daughter), "</branch>")


def _xml_point(point: Floats, radius: float) -> str:
    return '<point x="{:.4f}" y="{:.4f}" z="{:.4f}" d="{:.4f}"/>'.format(*point, 2 * radius)
