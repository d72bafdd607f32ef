"""Tables as text: finding the header and the data among titles, notes and empty rows.

Nothing here needs pandas, so a stage with nothing to do can read its points quickly.
"""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from neuromorph.errors import InputError, blaming
from neuromorph.io.atomic import write_chunks
from neuromorph.io.tables.cells import decimal_mark, is_missing, is_number
from neuromorph.io.tables.grids import Row, read_grid
from neuromorph.io.tables.writing import table_bytes
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 200
_SUMMARY_WORDS = {"total", "totals", "grandtotal", "sum", "mean", "average", "median", "stdev"}


@dataclass(frozen=True)
class Sheet:
    """A header, rows of as many text cells, and the decimal mark of the numbers among them."""

    header: Row
    rows: list[Row]
    mark: str


def read_sheet(path: Path, limits: Limits = DEFAULT_LIMITS) -> Sheet:
    """The table in a CSV, TSV or xlsx file. An empty first header, as R writes it, is `name`."""
    with blaming(path):
        grid, delimiter = read_grid(path)
        rows = list(islice(filter(any, grid), limits.rows + _SAMPLE_ROWS))
        if not rows:
            raise InputError("the file holds no table.")
        header, body = _header_and_body(rows)
        limits.check("rows", len(body), "or more rows")
        body = _without_notes(header, body, path)
        if not body:
            raise InputError("the table has a header but no rows.")
        header, body = _rectangular(header, body)
        return Sheet(_unique(header, path), body, decimal_mark(chain(*body), delimiter))


def write_sheet(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write rows as CSV, or as the .tsv or .xlsx that `path` names. Text stays text in Excel."""
    write_chunks(path, table_bytes(path, chain([header], rows)))


def find_header(header: Iterable[str], *aliases: str) -> str | None:
    """The header that matches the earliest alias, whatever its case and punctuation."""
    headers = list(header)
    for alias in aliases:
        if alias in headers:
            return alias
        for candidate in headers:
            if _folded(candidate) == _folded(alias):
                return candidate
    return None


def _folded(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold()).replace("μ", "u")


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _span(row: Row) -> int:
    """The number of cells up to the last that holds something."""
    return max(i for i, cell in enumerate(row) if cell) + 1


def _header_and_body(rows: list[Row]) -> tuple[Row, list[Row]]:
    """The header is the last row of words that spans the table before its first numbers."""
    sample = rows[:_SAMPLE_ROWS]
    spans = Counter(_span(row) for row in sample if not row[0].startswith("#"))
    width = max(spans, key=lambda span: (spans[span], span), default=1)
    wide = [i for i, row in enumerate(sample) if _spans_table(row, width)] or [0]
    first = sample[wide[0]]
    if _counts_columns(first, sample[wide[0] + 1 :]):
        return [cell and f"column_{int(cell) + 1}" for cell in first], rows[wide[0] + 1 :]
    if all(is_number(cell) for cell in first if cell):
        return [f"column_{i + 1}" for i in range(len(first))], rows[wide[0] :]
    leading = []
    for i in wide:
        if any(map(is_number, sample[i])) or all(map(is_missing, sample[i])):
            break
        leading.append(i)
    # Where every row is words, as in a table of labels, the first is the header.
    is_title = 1 < len(leading) < len(wide) and _reads_as_title(first, sample[leading[1]])
    start = leading[-1 if width == 1 else 1] if is_title else wide[0]
    header = [rows[start][0].lstrip("# "), *rows[start][1:]]
    return header, rows[start + 1 :]


def _counts_columns(row: Row, below: list[Row]) -> bool:
    """Whether a row is the `0,1,2` that pandas writes above an array, and no row of counts."""
    cells = row if row[0] else row[1:]
    is_count = len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
    return is_count and not all(other[-1].isdigit() for other in below)


def _spans_table(row: Row, width: int) -> bool:
    if width == 1:
        return True
    if row[0].startswith("#") and _span(row) != width:
        return False
    # R leaves out the header of its row names, or leaves it empty.
    return _filled(row) >= max(width - 1, 2) or (not row[0] and _span(row) >= width)


def _reads_as_title(row: Row, below: Row) -> bool:
    """Whether a row of words is a title, a comment or a row of group labels above the header."""
    if _span(below) == 1 or row[0].startswith("#"):
        return True
    return _span(row) < _span(below) or max(cell.count(" ") for cell in row) > 3


def _without_notes(header: Row, body: list[Row], path: Path) -> list[Row]:
    """Drop repeated headers, comments, and notes or totals under the table."""
    lone_comment = len(header) == 1
    body = [
        row
        for row in body
        if row != header and not (row[0].startswith("#") and (lone_comment or _filled(row) == 1))
    ]
    while body and _is_footer(body[-1], header):
        log.warning("%s: the last line, '%s', was taken for a note.", path, body.pop()[0])
    return body


def _is_footer(row: Row, header: Row) -> bool:
    is_sentence = _filled(row) == 1 and " " in row[0] and _filled(header) > 2
    return is_sentence or (_filled(row) > 1 and _folded(row[0]) in _SUMMARY_WORDS)


def _rectangular(header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """Pad the rows to the header's width, and drop columns with neither header nor content."""
    if all(len(row) == len(header) + 1 and row[-1] for row in body):
        header = ["", *header]
    width = len(header)
    for number, row in enumerate(body, start=1):
        if any(row[width:]):
            raise InputError(
                f"row {number} ('{row[0]}') has {_span(row)} cells but the header has {width}. "
                "Look for a stray delimiter or a decimal comma."
            )
        if len(row) != width:
            row[:] = (row + [""] * width)[:width]
    kept = [i for i in range(width) if header[i] or any(row[i] for row in body)]
    if len(kept) < width:
        return [header[i] for i in kept], [[row[i] for i in kept] for row in body]
    return header, body


def _unique(header: Row, path: Path) -> Row:
    """Name the columns that have no header, and number those that share one."""
    first = "row" if find_header(header, "name") else "name"
    names = [cell or (f"column_{i + 1}" if i else first) for i, cell in enumerate(header)]
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        if seen[name]:
            names[i] = f"{name}.{seen[name]}"
            log.warning("%s: two columns are headed '%s'; the later is '%s'.", path, name, names[i])
        seen[name] += 1
    return names
