"""The corrections file: `name,action,x,y,z` and an optional `value`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.cells import is_missing, unguard
from neuromorph.io.tables.points import NAME_HEADERS, points_in
from neuromorph.io.tables.sheets import NoRowsError, Sheet, find_header, read_sheet
from neuromorph.review.corrections import Correction
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits


def read_corrections(
    path: Path, limits: Limits = DEFAULT_LIMITS, scale: float | None = None
) -> dict[str, list[Correction]]:
    """The rows of each name, in the file's order. A header alone means that there are none.

    Given the µm per unit of the meshes, points whose unit the table states come in the meshes'.
    """
    try:
        sheet = read_sheet(path, limits)
    except NoRowsError:
        return {}
    found = defaultdict(list)
    with blaming(path):
        for name, correction in _rows(sheet, scale):
            found[name].append(correction)
    return dict(found)


def read_outcomes(path: Path, limits: Limits) -> dict[tuple[str, Correction], str]:
    """What `segment` made of each name and correction. Of repeated rows, the first counts."""
    sheet, outcomes = read_sheet(path, limits), dict[tuple[str, Correction], str]()
    with blaming(path):
        for row, outcome in zip(_rows(sheet, None), _column(sheet, "outcome"), strict=True):
            outcomes.setdefault(row, outcome)
    return outcomes


def _rows(sheet: Sheet, scale: float | None) -> Iterator[tuple[str, Correction]]:
    names = _column(sheet, "name", "dendrite", *NAME_HEADERS)
    actions = _column(sheet, "action", "correction")
    header = find_header(sheet.header, "value", "class")
    values = sheet.column(header) if header else [""] * len(names)
    rows = zip(names, actions, points_in(sheet, scale), values, strict=True)
    for number, (name, action, point, value) in enumerate(rows, start=1):
        with blaming(f"row {number} ('{name}')"):
            if not name or point is None:
                raise InputError("it needs a name, and a point in x, y and z.")
            correction = Correction.checked(action, point, "" if is_missing(value) else value)
        yield unguard(name), correction


def _column(sheet: Sheet, *aliases: str) -> list[str]:
    if not (header := find_header(sheet.header, *aliases)):
        raise InputError(
            f"there is no column '{aliases[0]}'. The header should read name,action,x,y,z,value."
        )
    return sheet.column(header)
