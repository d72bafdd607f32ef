"""The rows that people add to a table to sum it up: Mean, SD, N and the like."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby

from neuromorph.io.tables.cells import is_number, to_number
from neuromorph.io.tables.grids import Row
from neuromorph.mixture.headers import header_words, statistics_mentioned

# No object is called this. SD, on the other hand, is also a strain of rat.
_TELLING = {"mean", "median", "sum"}
_LABEL_COLUMNS = 3
_CHECKED_COLUMNS = 8
# Rows that summaries come with, and that need not be checked.
_COMPANIONS = (
    "%",
    "percentile",
    "quartile",
    "cv",
    "ci",
    "range",
    "iqr",
    "q1",
    "q3",
    "std",
    "error",
)
_MOST_SUMMARY_ROWS = 16
_FORMULAS: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": statistics.fmean,
    "median": statistics.median,
    "sum": math.fsum,
    "std": statistics.stdev,
    "sem": lambda values: statistics.stdev(values) / math.sqrt(len(values)),
    "var": statistics.variance,
    "min": min,
    "max": max,
    "count": len,
}


def summary_rows(body: list[Row], mark: str) -> list[int]:
    """The rows that sum up others: at the foot or the head of the table, or after each group.

    A label is enough at the foot. Elsewhere the numbers must also be what the label says.
    """
    could_be = cache(_could_label_a_summary)
    flags = [any(map(could_be, row[:_LABEL_COLUMNS])) for row in body]
    found: list[int] = []
    for run in _runs(flags):
        before = body[found[-1] + 1 if found else 0 : run.start]
        is_foot = run.stop == len(body) and run.start > 0
        is_labelled = is_foot and any(_is_telling(label_of(body[i])) for i in run)
        if is_labelled or any(_sums_up(body[i], before or body[run.stop :], mark) for i in run):
            found += run
    return found or _unlabelled(body, mark)


def label_of(row: Row) -> str:
    """What a row is called: a cell that names a statistic, or else its first."""
    named = filter(statistics_mentioned, row[:_LABEL_COLUMNS])
    return next(named, next(filter(None, row), ""))


def _is_telling(label: str) -> bool:
    """Whether a label is `Mean`, `Mean ± SD` or the like, and nothing more."""
    named = statistics_mentioned(label)
    return not _TELLING.isdisjoint(named) and len(named) >= len(header_words(label))


def _could_label_a_summary(cell: str) -> bool:
    if not cell or cell.replace(".", "").isdigit():
        return False
    words = cell.lower().replace("%", " % ").split()
    return bool(statistics_mentioned(cell)) or any(word in _COMPANIONS for word in words)


def _runs(flags: list[bool]) -> Iterator[range]:
    """The short runs of flagged rows, unless most rows are flagged and so are data."""
    start = 0
    for flag, run in groupby(flags):
        length = len(list(run))
        if flag and length <= _MOST_SUMMARY_ROWS and flags.count(False) > 1:
            yield range(start, start + length)
        start += length


def _unlabelled(body: list[Row], mark: str) -> list[int]:
    """The last rows, if they alone have no name and the first of them is a mean or a sum."""
    first = next((i for i, row in enumerate(body) if not row[0]), len(body))
    tail = body[first:]
    if not 0 < len(tail) <= _MOST_SUMMARY_ROWS or any(row[0] for row in tail):
        return []
    is_summary = any(_agrees(tail[0], body[:first], name, mark) for name in _TELLING)
    return list(range(first, len(body))) if is_summary else []


def _sums_up(row: Row, others: list[Row], mark: str) -> bool:
    # An extreme or a count proves nothing: one row of every table has the least value.
    named = set(statistics_mentioned(label_of(row))) - {"min", "max"}
    return any(_agrees(row, others, statistic, mark) for statistic in named)


def _agrees(row: Row, others: list[Row], statistic: str, mark: str) -> bool:
    """Whether most numbers in a row are that statistic of the others, as far as they are given."""
    verdicts = []
    for column in [i for i, cell in enumerate(row) if is_number(cell)][-_CHECKED_COLUMNS:]:
        cells = (to_number(other[column], mark) for other in others)
        values = [value for value in cells if value is not None and abs(value) < 1e100]
        if len(set(values)) > 1:
            decimals = len(row[column].partition(mark)[2])
            error = abs(_FORMULAS[statistic](values) - (to_number(row[column], mark) or 0))
            verdicts.append(error <= 0.51 * 10.0**-decimals + 1e-3 * statistics.pstdev(values))
    return 2 * sum(verdicts) > len(verdicts)
