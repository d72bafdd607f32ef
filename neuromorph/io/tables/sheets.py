"""Tables as text: the data, without the titles, notes and summaries around them.

Nothing here needs pandas, so a stage with nothing to do can read its points quickly.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from pathlib import Path

from neuromorph.errors import InputError, blaming
from neuromorph.io.atomic import write_chunks
from neuromorph.io.tables.cells import decimal_mark, is_missing, is_number
from neuromorph.io.tables.grids import Row, read_grid
from neuromorph.io.tables.headers import SAMPLE_ROWS, Layout, filled, find_layout, folded, span
from neuromorph.io.tables.summaries import label_of, summary_rows
from neuromorph.io.tables.writing import table_bytes
from neuromorph.io.units import is_in_pixels, is_unit, microns_stated
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

log = logging.getLogger(__name__)

_REMARKS = re.compile("note|comment|remark|warning|reason|value|flag|error|exclu|class", re.I)
_LEVELS = re.compile(
    "(track|tip|group|genotype|condition|treatment|animal|mouse|cell|neuron|dendrite)(id|no?)?"
)
_UNITS = re.compile(r"(length)?units?\d*")
_WITH_UNIT = re.compile(r"[-−\d.,]+\s*([a-zµμ°%][a-zµμ/²³23]*)")
_MOST_GROUPS = 10


class NoRowsError(InputError):
    """A table has a header and nothing under it."""


@dataclass(frozen=True)
class Sheet:
    """A header, rows of as many text cells, and the decimal mark of the numbers among them.

    `units` are those that stood under the header or beside the numbers, by column.
    """

    header: Row
    rows: list[Row]
    mark: str
    units: Mapping[str, str] = field(default_factory=dict)

    def column(self, header: str) -> list[str]:
        """The cells under a header."""
        at = self.header.index(header)
        return [row[at] for row in self.rows]

    def length_units(self, header: str) -> list[str]:
        """For each row, what states a column's unit of length: its header, or a unit of its own.

        That stands under the header or, as Imaris has it, in a column headed Unit.
        """
        at = self.header.index(header)
        named = (h for h in self.header[at:] + self.header[:at] if _UNITS.fullmatch(folded(h)))
        of_units = find_header(self.header, f"{header} unit") or next(named, None)
        if microns_stated(header) or is_in_pixels(header):
            return [header] * len(self.rows)
        if header in self.units or of_units is None:
            return [self.units.get(header, header)] * len(self.rows)
        cells = self.column(of_units)
        return [cell or cells[0] for cell in cells]


def read_sheet(path: Path, limits: Limits = DEFAULT_LIMITS) -> Sheet:
    """The table in a CSV, TSV or xlsx file. An empty first header, as R writes it, is `name`."""
    with blaming(path):
        grid, delimiter = read_grid(path)
        rows = list(islice(filter(any, grid), limits.rows + SAMPLE_ROWS))
        if not rows:
            raise InputError("the file holds no table.")
        layout = find_layout(rows)
        limits.check("rows", len(layout.body), "or more rows")
        _drop_notes(layout)
        if not layout.body:
            raise NoRowsError(f"{path}: the table has a header but no rows.")
        _make_rectangular(layout)
        _name_columns(layout)
        _take_units_off(layout)
        mark = decimal_mark(chain(*layout.body), delimiter)
        _drop_summaries(layout, mark)
        _fill_merged_cells(layout)
    for note in dict.fromkeys(layout.notes):
        log.warning("%s: %s.", path, note)
    units = {name: unit for name, unit in zip(layout.header, layout.units, strict=True) if unit}
    return Sheet(layout.header, layout.body, mark, units)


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
            if folded(candidate) == folded(alias):
                return candidate
    return None


def _drop_notes(layout: Layout) -> None:
    """Drop repeated headers, comments, and sentences under the table."""
    header, lone_comment = layout.header, len(layout.header) == 1
    layout.body = body = [
        row
        for row in layout.body
        if row != header
        and not (row[0].startswith(("#", "```")) and (lone_comment or filled(row) == 1))
    ]
    while body and filled(body[-1]) == 1 and " " in body[-1][0] and filled(header) > 2:
        layout.notes.append(f"the last line, '{body.pop()[0]}', was taken for a note")


def _drop_summaries(layout: Layout, mark: str) -> None:
    if found := set(summary_rows(layout.body, mark)):
        labels = ", ".join(dict.fromkeys(label_of(layout.body[i]) for i in sorted(found)))
        layout.notes.append(f"rows that sum up the others were left out: {labels:.100}")
        layout.body = [row for i, row in enumerate(layout.body) if i not in found]


def _make_rectangular(layout: Layout) -> None:
    """Pad the rows to the header's width, and drop columns with neither header nor content."""
    header, body = layout.header, layout.body
    if all(len(row) == len(header) + 1 and row[-1] for row in body):
        header = ["", *header]
    width = len(header)
    for number, row in enumerate(body, start=1):
        if any(row[width:]):
            raise InputError(
                f"row {number} ('{row[0]}') has {span(row)} cells but the header has {width}. "
                "Look for a stray delimiter or a decimal comma."
            )
        if len(row) != width:
            row[:] = (row + [""] * width)[:width]
    kept = [i for i in range(width) if header[i] or any(row[i] for row in body)]
    units = layout.units + [""] * width
    layout.header, layout.units = [header[i] for i in kept], [units[i] for i in kept]
    if len(kept) < width:
        layout.body = [[row[i] for i in kept] for row in body]


def _name_columns(layout: Layout) -> None:
    """Name the columns that have no header, and number those that share one."""
    first = "row" if find_header(layout.header, "name") else "name"
    names = [cell or (f"column_{i + 1}" if i else first) for i, cell in enumerate(layout.header)]
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        if seen[name]:
            names[i] = f"{name}.{seen[name]}"
            layout.notes.append(f"two columns are headed '{name}'; the later is '{names[i]}'")
        seen[name] += 1
    layout.header = names


def _take_units_off(layout: Layout) -> None:
    """Read `2.5 µm` as a number where the whole column is typed so. `10 min` may be a group."""
    for i, cell in enumerate(layout.body[0]):
        found = _WITH_UNIT.fullmatch(cell)
        if not found or not is_unit(unit := found[1]):
            continue
        bare = [row[i].removesuffix(unit).strip() for row in layout.body]
        values = {cell for cell in bare if not is_missing(cell)}
        is_measure = len(values) > _MOST_GROUPS or not all(map(str.isdigit, values))
        if is_measure and all(map(is_number, values)):
            layout.units[i] = unit
            for row, number in zip(layout.body, bare, strict=True):
                row[i] = number


def _fill_merged_cells(layout: Layout) -> None:
    """Repeat each label that was written only on the first of its rows."""
    merged = list(_merged_columns(layout))
    for above, row in pairwise(layout.body if merged else []):
        for i in merged:
            row[i] = row[i] or above[i]
    if merged:
        names = ", ".join(f"'{layout.header[i]}'" for i in merged)
        layout.notes.append(f"blank cells in {names} were read as merged with the cell above")


def _merged_columns(layout: Layout) -> Iterator[int]:
    """A gap is not a merged cell, so the pattern must be plain: each label heads a run of blanks.

    Unless the column leads the table or names a level, they must also be words, one to a run.
    """
    is_leading = len(layout.header) > 1
    for i, header in enumerate(layout.header):
        if not is_leading and all(row[i] for row in layout.body[:3]):
            continue
        cells = [row[i] for row in layout.body]
        labels = list(filter(None, cells))
        heads_runs = (
            bool(cells[0])
            and 2 * len(labels) <= len(cells)
            and not any(cell and cell == following for cell, following in pairwise(cells))
            and all(label.isdigit() or not is_number(label) for label in labels)
            and not _REMARKS.search(header)
        )
        is_plain = 1 < len(labels) == len(set(labels)) and not any(map(is_number, labels))
        is_plain = is_plain and not any(cell and below for cell, below in pairwise(cells))
        if heads_runs and (is_leading or is_plain or _LEVELS.fullmatch(folded(header))):
            yield i
        # A column that is filled with a few labels, such as genotypes, leads the table too.
        is_leading &= heads_runs or (len(labels) == len(cells) >= 4 * len(set(labels)))
