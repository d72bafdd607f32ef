"""The bytes of a table as CSV, TSV or an xlsx workbook. Equal content gives equal bytes."""

import csv
import io
import math
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any

from neuromorph.errors import OutputError
from neuromorph.io.tables.cells import guard

Rows = Iterable[Iterable[object]]

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
# A spreadsheet keeps 15 digits, so a longer whole number is stored as text.
_LONGEST_NUMBER = 10**15
# The earliest date that a ZIP file can hold stands for none.
_NO_DATE = datetime(1980, 1, 1)


def table_bytes(path: Path, rows: Rows) -> Iterator[bytes]:
    """The rows in the format that the file name says, which is CSV unless it is .tsv or .xlsx."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return iter([_workbook(path, rows)])
    return _lines(rows, "\t" if suffix == ".tsv" else ",")


def _lines(rows: Rows, delimiter: str) -> Iterator[bytes]:
    line = io.StringIO()
    writer = csv.writer(line, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        line.seek(0)
        line.truncate()
        writer.writerow([guard(cell) if isinstance(cell, str) else cell for cell in row])
        yield line.getvalue().encode("utf-8", "surrogateescape")


def _workbook(path: Path, rows: Rows) -> bytes:
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    grid = [list(row) for row in rows]
    if len(grid) > _MOST_ROWS or len(grid[0]) > _MOST_COLUMNS:
        raise OutputError(f"{path}: the table is too large for a workbook. Name it .csv.")
    workbook = Workbook(write_only=True)
    workbook.properties.created = workbook.properties.modified = _NO_DATE
    workbook.properties.creator = "neuromorph"
    sheet = workbook.create_sheet("table")
    for row in grid:
        sheet.append([_cell(sheet, value) for value in row])
    dated = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(dated, "w")).save()
    return _without_dates(dated)


def _cell(sheet: Any, value: object) -> Any:
    """A number, a blank, or text that is never run as a formula."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return None
    text = str(value).encode("utf-8", "replace").decode()
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    is_long = text.lstrip("-").isdigit() and is_number and abs(int(text)) >= _LONGEST_NUMBER
    # Given as text, a number keeps all its digits; openpyxl would round it to 16.
    cell.data_type = "n" if is_number and not is_long else "s"
    return cell


def _without_dates(archive: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            new.writestr(entry, old.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
