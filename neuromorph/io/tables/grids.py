"""The raw rows of text cells in a delimited file or a workbook."""

import csv
import io
import logging
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from neuromorph.errors import InputError
from neuromorph.io.tables.cells import is_number
from neuromorph.io.text import decode, read_bytes

log = logging.getLogger(__name__)

Row = list[str]

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# On a tie the earlier wins: a comma also stands inside numbers, and a space inside names.
_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_SAMPLE_LINES = 200
_ONE_COLUMN = "\x1f"


def read_grid(path: Path) -> tuple[Iterator[Row], str]:
    """The rows of a CSV, TSV or xlsx file with their cells trimmed, and the delimiter, if any."""
    content = read_bytes(path)
    if content.startswith(_ZIP):
        return _workbook_rows(content, path), ""
    if content.startswith(_OLD_EXCEL):
        raise InputError("this is an old or protected Excel workbook. Save it as xlsx or CSV.")
    text = decode(content, path)
    if declared := _DECLARED_DELIMITER.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text)
    return _split(io.StringIO(text), delimiter), delimiter


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} cannot be split into cells. Look for an unclosed quote."
        ) from error


def _delimiter(text: str) -> str:
    """The character that splits the most lines into the same number of cells."""
    filled = (line for line in io.StringIO(text) if line.strip() and not line.startswith("#"))
    lines = list(islice(filled, _SAMPLE_LINES))
    if _is_one_column(lines):
        return _ONE_COLUMN
    shares = {delimiter: _even_share(lines, delimiter) for delimiter in _DELIMITERS}
    best = next((d for d in "\t;" if shares[d] > 0.5), max(shares, key=shares.__getitem__))
    if shares[best] > 0:
        return best
    return " " if _even_share(lines, " ") > 0.5 else _ONE_COLUMN


def _is_one_column(lines: list[str]) -> bool:
    """Whether these are lone numbers, perhaps with decimal commas, under a one-word header."""
    cells = [line.strip() for line in lines]
    first = next((i for i, cell in enumerate(cells) if is_number(cell)), len(cells))
    header = cells[first - 1] if first else ""
    numbers = sum(map(is_number, cells[first:]))
    return numbers > len(cells[first:]) / 2 and not set(header) & set(_DELIMITERS)


def _even_share(lines: list[str], delimiter: str) -> float:
    widths = Counter(len(row) for row in _split(lines, delimiter) if len(row) > 1)
    return max(widths.values(), default=0) / max(len(lines), 1)


def _workbook_rows(content: bytes, path: Path) -> Iterator[Row]:
    from xml.etree.ElementTree import ParseError

    from openpyxl import load_workbook

    try:
        workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = [sheet for sheet in workbook.worksheets if _is_table(sheet)] or workbook.worksheets
        if len(sheets) > 1:
            log.warning("%s has several sheets; '%s' was read.", path, sheets[0].title)
        for row in sheets[0].iter_rows(values_only=True):
            yield [_cell_text(value) for value in row]
    except (zipfile.BadZipFile, ParseError, OSError, LookupError, ValueError, TypeError) as error:
        raise InputError("this is not a readable xlsx workbook. Save it as xlsx or CSV.") from error


def _is_table(sheet: Any) -> bool:
    """Whether a sheet is in view and holds more than a cover note."""
    sheet.reset_dimensions()  # Many programs store a wrong size, which would cut the table short.
    rows = sheet.iter_rows(max_row=_SAMPLE_LINES, values_only=True)
    filled = [[value for value in row if value is not None] for row in rows]
    tabular = (len(row) > 1 or not isinstance(row[0], str) for row in filled if row)
    return sheet.sheet_state == "visible" and sum(tabular) > 1


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()
