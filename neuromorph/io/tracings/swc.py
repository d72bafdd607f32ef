"""SWC tracings: a line a point, as `id type x y z radius parent`."""

import re
from collections.abc import Iterator

import numpy as np

from neuromorph.arbor.nodes import Nodes
from neuromorph.arbor.tree import NO_PARENT, Kind, Tracing
from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.sidecars import Point
from neuromorph.io.units import is_in_pixels, microns_in
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

COLUMNS = 7
ID, CODE, XYZ, RADIUS, PARENT = 0, 1, slice(2, 5), 5, 6
# Past this, floats no longer hold every whole number, and no coordinate means anything.
LARGEST_NUMBER = 2.0**53
_MISSING = {"na", "nan", "null", "none"}
_STARTS_WITH_WORD = re.compile(r"""["'%/\s,;]*[^\W\d]""")
_SHOWN_CHARACTERS = 40
_COMMENT = re.compile(r"#[^\n]*")
_FACTOR = r"\d+(?:\.\d*)?(?:e[-+]?\d+)?"
# As in `"units": "8 nanometer"`, `All positions and radii in µm` and `1 unit = 4 x 4 x 40 nm`.
_UNIT = re.compile(
    r"(?<![^\W_])(?:units?|positions|coordinates|coords)(?![^\W_])"
    r"(?:[\s\"':=(\[]|(?:and|radii|radius|are|is|given|in|units?|(?:voxels|units) of)\b)*+"
    rf"(?P<factors>(?:{_FACTOR}[\s,x×*\])]*+){{0,3}})(?P<unit>[^\W\d_]+|\ufffd+m)",
    re.IGNORECASE,
)
_REPEATED_UNIT = re.compile(r"([\d.]+) ?([^\W\d]+)\W+([\d.]+) ?\2\W+([\d.]+) ?\2")
IN_PIXELS = "the file says that it is in pixels: give their size in µm with --units"


def parse_swc(text: str, limits: Limits = DEFAULT_LIMITS) -> Nodes:
    """The points of an SWC file, in its own units and order."""
    numbered = dict(_data_lines(text))
    if not numbered:
        raise InputError("it holds no traced points. Check that it is an SWC file.")
    limits.check("rows", len(numbered), "points")
    lines, table = list(numbered), _table(numbered)
    unknown_radii = ~(table[:, RADIUS] >= 0)
    table[unknown_radii, RADIUS] = 0
    _refuse_impossible(table, lines)
    parents = _parent_rows(table, lines)
    _refuse_loops(parents, lines)
    unit, doubts = _stated_unit(_COMMENT.findall(text))
    notes = (*_notes(table, parents, int(unknown_radii.sum())), *doubts)
    codes = table[:, CODE].astype(int)
    return Nodes(table[:, XYZ], table[:, RADIUS], codes, parents, notes, unit=unit)


def format_swc(tracing: Tracing, comment: str) -> str:
    """A tracing as standard SWC: one soma point, ids from 1, and parents before children.

    A tracing whose soma has no radius, such as a piece of dendrite, gets no soma point.
    """
    lines = [f"# {line}" for line in (*comment.split("\n"), "id type x y z radius parent")]
    rows = [(Kind.SOMA, *tracing.centre.tolist(), tracing.radius, -1)] if tracing.radius else []
    last_id = {NO_PARENT: 1 if tracing.radius else -1}
    for index, section in enumerate(tracing.sections):
        parent = last_id[section.parent]
        points = np.column_stack([section.points, section.radii]).tolist()
        for point in points if section.parent == NO_PARENT else points[1:]:
            rows.append((section.kind, *point, parent))
            parent = len(rows)
        last_id[index] = parent
    lines += [
        f"{number} {kind:d} {x:.4f} {y:.4f} {z:.4f} {radius:.4f} {parent}"
        for number, (kind, x, y, z, radius, parent) in enumerate(rows, start=1)
    ]
    return "\n".join(lines) + "\n"


def _stated_unit(comments: list[str]) -> tuple[Point | None, tuple[str, ...]]:
    """The µm per unit along x, y and z that a comment states, and doubts about it."""
    statements = (found for comment in comments for found in _UNIT.finditer(_as_list(comment)))
    in_pixels = False
    for found in statements:
        factors = [float(factor) for factor in re.findall(_FACTOR, found["factors"])] or [1.0]
        sizes = np.multiply(factors, microns_in(found["unit"]) or 0)
        if len(sizes) in (1, 3) and all(0 < size < LARGEST_NUMBER for size in sizes):
            x, y, z = np.broadcast_to(sizes, 3).tolist()
            return (x, y, z), ()
        in_pixels |= is_in_pixels(found["unit"])
    return None, (IN_PIXELS,) if in_pixels else ()


def _as_list(comment: str) -> str:
    """With `"4 nm", "4 nm", "40 nm"` as `4 4 40 nm`."""
    return _REPEATED_UNIT.sub(r"\1 \3 \4 \2", comment[:1000])


def _data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments, blanks, or the titles and headers above the points."""
    started = False
    for number, line in enumerate(text.split("\n"), start=1):
        content = line.partition("#")[0].strip()
        if content.strip(',;"') and (started or not _STARTS_WITH_WORD.match(content)):
            started = True
            yield number, content


def _table(lines: dict[int, str]) -> Floats:
    """The (n, 7) numbers. NumPy reads the usual spelling several times faster than we can."""
    try:
        return np.loadtxt(lines.values(), usecols=range(COLUMNS), ndmin=2)
    except ValueError:
        return np.array([_numbers(number, line) for number, line in lines.items()])


def _numbers(number: int, line: str) -> list[float]:
    """A comma is a decimal mark where spaces or semicolons already separate enough columns."""
    line = line.replace(";", " ").replace('"', " ")
    fields = line.split()
    if len(fields) < COLUMNS or fields[0].endswith(","):
        fields = line.replace(",", " ").split()
    if len(fields) < COLUMNS:
        raise InputError(
            f"line {number} has {len(fields)} of the {COLUMNS} columns "
            "(id, type, x, y, z, radius, parent). Check that the file is whole, and is SWC."
        )
    try:
        return [float(field.replace(",", ".")) for field in fields[:COLUMNS]]
    except ValueError:
        return [_number(number, field) for field in fields[:COLUMNS]]


def _number(number: int, field: str) -> float:
    try:
        return np.nan if field.lower() in _MISSING else float(field.replace(",", "."))
    except ValueError:
        raise InputError(
            f"line {number}: {field[:_SHOWN_CHARACTERS]!r} is not a number. Mend that line."
        ) from None


def _refuse_impossible(table: Floats, lines: list[int]) -> None:
    usable = (np.abs(table) < LARGEST_NUMBER).all(axis=1)
    if not usable.all():
        raise InputError(
            f"line {lines[np.argmin(usable)]} holds a missing or infinite number. Mend that line."
        )
    whole = (table[:, [ID, CODE, PARENT]] % 1 == 0).all(axis=1)
    if not whole.all():
        raise InputError(
            f"line {lines[np.argmin(whole)]}: the id, type and parent must be whole numbers. "
            "Check the order of the columns."
        )


def _parent_rows(table: Floats, lines: list[int]) -> Ints:
    """The row of each point's parent. An id that no point has, such as -1, marks a root."""
    row_of: dict[float, int] = {}
    for row, name in enumerate(table[:, ID].tolist()):
        if row_of.setdefault(name, row) != row:
            raise InputError(
                f"line {lines[row]} repeats the id {name:.0f} of line {lines[row_of[name]]}. "
                "Give each point its own id, and each cell its own file."
            )
    return np.array([row_of.get(name, NO_PARENT) for name in table[:, PARENT].tolist()])


def _refuse_loops(parents: Ints, lines: list[int]) -> None:
    """Jumping to ever more distant ancestors ends at a root, or inside a loop."""
    ancestors = np.where(parents == NO_PARENT, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        ancestors = ancestors[ancestors]
    looping = ancestors[parents[ancestors] != NO_PARENT]
    if len(looping):
        raise InputError(
            f"line {lines[looping.min()]}: the point is its own ancestor (a parent loop). "
            "Give it its true parent, or -1."
        )


def _notes(table: Floats, parents: Ints, unknown_radii: int) -> Iterator[str]:
    if table[:, ID].min() == 0:
        yield "the ids start at 0, not 1: they were read as they are"
    if lost := np.count_nonzero((parents == NO_PARENT) & (table[:, PARENT] > 0)):
        yield f"points whose parent is not in the file: {lost}"
    if unknown_radii:
        yield f"missing or negative radii, taken as 0: {unknown_radii}"
