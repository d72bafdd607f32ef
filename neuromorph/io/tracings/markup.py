"""Tracings in XML: those of Neurolucida, and the .traces of SNT (Simple Neurite Tracer)."""

from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from neuromorph.arbor.nodes import Nodes
from neuromorph.arbor.tree import NO_PARENT, Kind
from neuromorph.errors import InputError
from neuromorph.io.text import unzipped
from neuromorph.io.tracings.collecting import SOMA_NAME, Collector
from neuromorph.io.tracings.swc import IN_PIXELS, LARGEST_NUMBER
from neuromorph.io.units import microns_in
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

_BYTES_PER_POINT = 100
_TREE_KINDS = {"apical": Kind.APICAL, "axon": Kind.AXON, "dendrite": Kind.BASAL}
_PASSED_OVER = {"contour": "other outlines", "text": "labels", "vessel": "vessels"}


def parse_markup(content: bytes, limits: Limits = DEFAULT_LIMITS) -> Nodes:
    """The points of either format, plain or gzipped, in the file's own unit."""
    content = unzipped(
        content, lambda size: limits.check("rows", size // _BYTES_PER_POINT, "or so points")
    )
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"the XML is damaged or cut short ({error}). Export it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag == "mbf":
        return _neurolucida(root, Collector(limits))
    if root.tag == "tracings":
        return _snt(root, Collector(limits))
    raise InputError(f"its XML starts with <{root.tag:.40}>, so it is not from Neurolucida or SNT.")


def _numbers(element: Element, *names: str, default: str = "nan") -> list[float]:
    try:
        values = [float(element.get(name, default).replace(",", ".")) for name in names]
    except ValueError:
        values = [np.nan]
    if not all(abs(value) < LARGEST_NUMBER for value in values):
        raise InputError(
            f"a <{element.tag}> lacks a number for {', '.join(names)}. Export it again."
        )
    return values


def _neurolucida(root: Element, found: Collector) -> Nodes:
    for element in root:
        if element.tag == "tree":
            named = element.get("type", "").lower()
            kind = next((kind for word, kind in _TREE_KINDS.items() if word in named), Kind.UNKNOWN)
            _add_tree(element, kind, found)
        elif element.tag == "contour" and _is_soma(element):
            _add_tree(element, Kind.SOMA, found)
        else:
            _skip(element, found)
    return found.nodes("a Neurolucida XML")


def _is_soma(contour: Element) -> bool:
    names = (each.get("name", "") for each in (contour, *contour.iterfind("property")))
    return any(map(SOMA_NAME.search, names))


def _add_tree(tree: Element, kind: Kind, found: Collector) -> None:
    """A tree lists its points, with spines and markers among them, and then its branches."""
    pending = [(tree, NO_PARENT)]
    while pending:
        branch, last = pending.pop()
        daughters = []
        for element in branch:
            if element.tag == "point":
                [diameter] = _numbers(element, "d", default="0")
                last = found.add([*_numbers(element, *"xyz"), max(diameter, 0) / 2], kind, last)
            elif element.tag == "branch":
                daughters.append((element, last))
            elif element.tag == "spine":
                found.add_spines(last)
            elif element.tag == "marker" and "spine" in element.get("name", "").lower():
                found.add_spines(last, len(element.findall("point")))
            else:
                _skip(element, found)
        pending += reversed(daughters)


def _skip(element: Element, found: Collector) -> None:
    if element.tag == "marker":
        found.skipped["markers"] += len(element.findall("point"))
    elif element.tag in _PASSED_OVER:
        found.skipped[_PASSED_OVER[element.tag]] += 1


def _snt(root: Element, found: Collector) -> Nodes:
    """A path is a chain of points that may start on another. It may also have a fitted twin."""
    spacing = root.find("samplespacing")
    voxel = [1.0] * 3 if spacing is None else _numbers(spacing, *"xyz")
    paths = {path.get("id"): path for path in root.iterfind("path")}
    twins = {key: path.get("fittedversionof") for key, path in paths.items()}
    daughters: dict[str | None, list[Element]] = {}
    for path in (path for key, path in paths.items() if twins[key] is None):
        on = path.get("startson", path.get("endson"))
        daughters.setdefault((twins[on] or on) if on in paths else None, []).append(path)
    pending = [(path, range(0)) for path in reversed(daughters.pop(None, []))]
    while pending:
        path, parent_rows = pending.pop()
        shown = paths.get(path.get("fitted"), path) if path.get("usefitted") == "true" else path
        points = [_snt_point(point, voxel) for point in shown.iterfind("point")]
        rows = _add_path(path, points, parent_rows, found)
        pending += [(each, rows) for each in reversed(daughters.pop(path.get("id"), []))]
    if daughters:
        raise InputError("some of its paths start on each other, in a loop. Mend them in SNT.")
    unit = "um" if spacing is None else spacing.get("units", "um")
    return _in_unit(found.nodes("an SNT"), unit, {path.get("frame") for path in paths.values()})


def _snt_point(point: Element, voxel: list[float]) -> list[float]:
    if "xd" in point.attrib:
        place = _numbers(point, "xd", "yd", "zd")
    else:
        place = np.multiply(_numbers(point, *"xyz"), voxel).tolist()
    return [*place, max(*_numbers(point, "r", default="0"), 0)]


def _add_path(path: Element, points: list[list[float]], parent: range, found: Collector) -> range:
    """Join a path to its parent's nearest point. Its own index is wrong once either is fitted."""
    if "startson" not in path.attrib and "endson" in path.attrib:
        points = points[::-1]
    last, first = NO_PARENT, len(found.points)
    if parent and points:
        offsets = np.array(found.points[parent.start : parent.stop])[:, :3] - points[0][:3]
        gaps = np.linalg.norm(offsets, axis=1)
        last, points = parent[int(gaps.argmin())], points[1:] if gaps.min() == 0 else points
    code, spines = map(int, _numbers(path, "swctype", "spines", default="0"))
    for point in points:
        # To SNT, a path that was given no type is a dendrite like any other.
        last = found.add(point, code or Kind.BASAL, last)
    if spines > 0:
        found.add_spines(last, spines)
    return range(first, len(found.points)) or parent


def _in_unit(nodes: Nodes, unit: str, frames: set[str | None]) -> Nodes:
    scale, notes = microns_in(unit), nodes.notes
    if scale is None:
        notes += (IN_PIXELS,)
    if len(frames - {None}) > 1:
        notes += ("its paths come from several time points, and were all read as one cell",)
    return replace(nodes, notes=notes, unit=(scale, scale, scale) if scale else None)
