"""Finding a table's header among titles, further rows of headers, and rows of units."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from textwrap import shorten

from neuromorph.io.tables.cells import is_missing, is_number, to_number
from neuromorph.io.tables.grids import Row
from neuromorph.io.units import is_bracketed, is_unit

SAMPLE_ROWS = 200
_MOST_HEADER_ROWS = 4
_UNIT_LABELS = {"unit", "units", "name", "id", "text", "none"}


@dataclass
class Layout:
    """A header, the rows of data under it, each column's unit or nothing, and what was skipped."""

    header: Row
    body: list[Row]
    units: Row = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_layout(rows: list[Row]) -> Layout:
    """The header is the first row of words that spans the table, unless that is a title."""
    sample = rows[:SAMPLE_ROWS]
    spans = Counter(span(row) for row in sample if not row[0].startswith("#"))
    width = max(spans, key=lambda cells: (spans[cells], cells), default=1)
    wide = [i for i, row in enumerate(sample) if _spans_table(row, width)] or [0]
    first, below = sample[wide[0]], sample[wide[0] + 1 :]
    if _counts_columns(first, below):
        return Layout([cell and f"column_{int(cell) + 1}" for cell in first], rows[wide[0] + 1 :])
    if _is_data(first, below):
        return Layout([f"column_{i + 1}" for i in range(len(first))], rows[wide[0] :])
    start = _past_titles(sample, wide, width)
    header = [rows[start][0].lstrip("# "), *rows[start][1:]]
    if start and _has_repeats(header) and filled(rows[start - 1]) > 1:
        header = _under(rows[start - 1], header)
    return _with_further_headers(Layout(header, rows[start + 1 :]))


def folded(text: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold()).replace("μ", "u")


def filled(row: Row) -> int:
    """The number of cells that hold something."""
    return len(row) - row.count("")


def span(row: Row) -> int:
    """The number of cells up to the last that holds something."""
    return max(i for i, cell in enumerate(row) if cell) + 1


def _spans_table(row: Row, width: int) -> bool:
    if width == 1:
        return True
    if row[0].startswith("#") and span(row) != width:
        return False
    # R leaves out the header of its row names, or leaves it empty.
    return filled(row) >= max(width - 1, 2) or (not row[0] and span(row) >= width)


def _counts_columns(row: Row, below: list[Row]) -> bool:
    """Whether a row is the `0,1,2` that pandas writes above an array, and no row of counts."""
    cells = row if row[0] else row[1:]
    is_count = len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
    return is_count and not all(other[-1].isdigit() for other in below)


def _is_data(row: Row, below: list[Row]) -> bool:
    """Whether a first row is like the rest. Headers may be numbers too, such as Sholl's radii."""
    if not all(is_number(cell) for cell in row[1:] if cell):
        return False
    if not row[0]:
        return not all(other[0] for other in below[:5])
    if _steps_evenly(row) and not any(map(_steps_evenly, below[:5])):
        return False
    if is_number(row[0]):
        return True
    # cell1 above cell2 is a name, not a header.
    patterns = {re.sub(r"\d+", "0", other[0]) for other in [row, *below[:5]]}
    return filled(row) > 1 and bool(below) and len(patterns) == 1 and "0" in patterns.pop()


def _steps_evenly(row: Row) -> bool:
    values = [value for cell in row if (value := to_number(cell, ".")) is not None]
    steps = {round(after - before, 6) for before, after in pairwise(values)}
    return len(values) > 3 and len(steps) == 1 and steps.pop() > 0


def _past_titles(sample: list[Row], wide: list[int], width: int) -> int:
    leading: list[int] = []
    for i in wide:
        if any(map(is_number, sample[i])) or all(map(is_missing, sample[i])):
            break
        if leading and _holds_units(sample[i], sample[i + 1 :]):
            break
        leading.append(i)
    # Where every row is words, as in a table of labels, the first is the header.
    is_title = 1 < len(leading) < len(wide) and _reads_as_title(sample[wide[0]], sample[leading[1]])
    return leading[-1 if width == 1 else 1] if is_title else wide[0]


def _reads_as_title(row: Row, below: Row) -> bool:
    """Whether a row of words is a title, a comment or a row of group labels above the header."""
    if span(below) == 1 or row[0].startswith("#"):
        return True
    return span(row) < span(below) or max(cell.count(" ") for cell in row) > 3


def _with_further_headers(layout: Layout) -> Layout:
    """Take units, other spellings of the header and its second level off the top of the data."""
    for _ in range(min(_MOST_HEADER_ROWS, len(layout.body) - 1)):
        row, below = layout.body[0], layout.body[1:SAMPLE_ROWS]
        shown = shorten(", ".join(filter(None, row)), 50, placeholder=" ...")
        if _holds_units(row, below):
            layout.units = [cell.strip("()[] ") if is_unit(cell) else "" for cell in row]
            layout.notes.append(f"the row '{shown}' was read as units")
        elif (
            not layout.header[0] and filled(row) == 1 < len(layout.header) - 1 and row[0].isalpha()
        ):
            layout.header[0] = row[0]  # Where pandas puts it under two levels of headers.
        elif _heads_numbers(row, below):
            if _has_repeats(layout.header) or "" in layout.header[1 : span(row)]:
                layout.header = _under(layout.header, row)
            layout.notes.append(f"the row '{shown}' was read as part of the header")
        else:
            break
        del layout.body[0]
    return layout


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns whose cells are mostly numbers."""
    votes: Counter[int] = Counter()
    for row in rows[:20]:
        for i, cell in enumerate(row):
            votes[i] += 0 if is_missing(cell) else 1 if is_number(cell) else -1
    return [i for i, vote in votes.items() if vote > 0]


def _holds_units(row: Row, below: list[Row]) -> bool:
    """A bare `m` or `d` is a unit only above numbers. In a column of words it is one of them."""
    cells = {i: cell for i, cell in enumerate(row) if not is_missing(cell)}
    if not cells:
        return filled(row) > 0 and len(row) > 1 and set(row) <= {"", "-", "–", "—"}
    if any(map(is_number, cells.values())):
        return False
    numeric = _numeric_columns(below)
    units = {
        i for i, cell in cells.items() if is_bracketed(cell) or (i in numeric and is_unit(cell))
    }
    return bool(units) and all(folded(cells[i]) in _UNIT_LABELS for i in cells.keys() - units)


def _heads_numbers(row: Row, below: list[Row]) -> bool:
    """Whether a row has different words above several columns of numbers, and no number."""
    if any(map(is_number, row)):
        return False
    words = {row[i] for i in _numeric_columns(below) if i < len(row) and not is_missing(row[i])}
    return len(words) > 1


def _has_repeats(header: Row) -> bool:
    return len(set(filter(None, header))) < filled(header)


def _under(upper: Row, lower: Row) -> Row:
    """Two levels as one: `Head` above `width` is `Head width`. An upper cell may span several."""
    padded = upper + [""] * (len(lower) - len(upper))
    if not _has_repeats(lower):
        return [below or above for above, below in zip(padded, lower, strict=False)]
    for i in range(1, len(padded)):
        padded[i] = padded[i] or padded[i - 1]
    return [f"{above} {below}".strip() for above, below in zip(padded, lower, strict=False)]
