"""Tables of bases: `name,x,y,z`."""

import math
import re
from pathlib import Path

from neuromorph.errors import InputError, blaming
from neuromorph.io.sidecars import Point
from neuromorph.io.tables.cells import is_missing, is_number, to_number, unguard
from neuromorph.io.tables.sheets import Sheet, find_header, read_sheet
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

_NAME_HEADERS = ("name", "file", "filename", "spine", "cell", "neuron", "mesh", "object")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _](?:[uµμ]m|nm)$", re.IGNORECASE)


def read_points(path: Path, limits: Limits = DEFAULT_LIMITS) -> tuple[list[str], list[Point]]:
    """The names, if the table has any, and the points. A row with no coordinates is left out."""
    sheet = read_sheet(path, limits)
    with blaming(path):
        axes = [_axis_column(sheet, axis) for axis in "xyz"]
        name = _name_column(sheet, axes)
        rows = [row for row in sheet.rows if not all(is_missing(row[i]) for i in axes)]
        names = [] if name is None else [unguard(row[name]) for row in rows]
        points = [_point(sheet, row, axes) for row in rows]
        seen: dict[str, Point] = {}
        for label, point in zip(names, points, strict=False):
            if seen.setdefault(label, point) != point:
                raise InputError(f"'{label}' has two different points. Keep one.")
    return names, points


def _axis_column(sheet: Sheet, axis: str) -> int:
    bare = [_UNIT.sub("", header) for header in sheet.header]
    found = find_header(bare, axis, f"position {axis}", f"pos {axis}", f"base {axis}")
    if found is None:
        raise InputError(f"there is no column '{axis}'. The header should read name,x,y,z.")
    return bare.index(found)


def _name_column(sheet: Sheet, axes: list[int]) -> int | None:
    if found := find_header(sheet.header, *_NAME_HEADERS):
        return sheet.header.index(found)
    first = [row[0] for row in sheet.rows]
    is_names = 0 not in axes and len(set(first)) == len(first) and not all(map(is_number, first))
    return 0 if is_names else None


def _point(sheet: Sheet, row: list[str], axes: list[int]) -> Point:
    values = []
    for column in axes:
        value = to_number(row[column], sheet.mark)
        if value is None or not math.isfinite(value):
            raise InputError(
                f"row {sheet.rows.index(row) + 1} ('{row[0]}'), column '{sheet.header[column]}' "
                f"holds '{row[column]}', where a number is needed."
            )
        values.append(value)
    return values[0], values[1], values[2]
