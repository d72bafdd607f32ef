"""Tables of bases: `name,x,y,z`."""

import math
import re
from functools import cache
from pathlib import Path

from neuromorph.errors import InputError, blaming
from neuromorph.io.sidecars import Point
from neuromorph.io.tables.cells import is_missing, is_number, to_number, unguard
from neuromorph.io.tables.sheets import Sheet, find_header, read_sheet
from neuromorph.io.units import microns_stated
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

NAME_HEADERS = ("name", "file", "filename", "spine", "cell", "neuron", "mesh", "object")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _](?:[uµμ]m|nm)$", re.IGNORECASE)
_microns = cache(microns_stated)


def read_points(
    path: Path, limits: Limits = DEFAULT_LIMITS, scale: float | None = None
) -> tuple[list[str], list[Point]]:
    """The names, if the table has any, and the points. A row with no coordinates is left out.

    Given the µm per unit of the meshes, points whose unit the table states come in the meshes'.
    """
    sheet = read_sheet(path, limits)
    with blaming(path):
        name = _name_column(sheet, [_axis_column(sheet, axis) for axis in "xyz"])
        found = zip(sheet.rows, points_in(sheet, scale), strict=True)
        rows = [(row, point) for row, point in found if point]
        names = [] if name is None else [unguard(row[name]) for row, _ in rows]
        points = [point for _, point in rows]
        seen: dict[str, Point] = {}
        for label, point in zip(names, points, strict=False):
            if seen.setdefault(label, point) != point:
                raise InputError(f"'{label}' has two different points. Keep one.")
    return names, points


def points_in(sheet: Sheet, scale: float | None = None) -> list[Point | None]:
    """Each row's point, or None if it has no coordinates. `scale` is as for `read_points`."""
    axes = [_axis_column(sheet, axis) for axis in "xyz"]
    units = zip(*(sheet.length_units(sheet.header[axis]) for axis in axes), strict=True)
    return [
        None
        if all(is_missing(row[i]) for i in axes)
        else _converted(_point(sheet, row, axes), unit, scale)
        for row, unit in zip(sheet.rows, units, strict=True)
    ]


def _axis_column(sheet: Sheet, axis: str) -> int:
    bare = [_UNIT.sub("", header) for header in sheet.header]
    found = find_header(bare, axis, f"position {axis}", f"pos {axis}", f"base {axis}")
    if found is None:
        raise InputError(f"there is no column '{axis}'. The header should read name,x,y,z.")
    return bare.index(found)


def _name_column(sheet: Sheet, axes: list[int]) -> int | None:
    if found := find_header(sheet.header, *NAME_HEADERS):
        return sheet.header.index(found)
    first = [row[0] for row in sheet.rows]
    is_names = 0 not in axes and len(set(first)) == len(first) and not all(map(is_number, first))
    return 0 if is_names else None


def _converted(point: Point, units: tuple[str, ...], scale: float | None) -> Point:
    if scale is None:
        return point
    x, y, z = (v * (_microns(unit) or scale) / scale for v, unit in zip(point, units, strict=True))
    return x, y, z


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
