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
    "q0",
    "std",
    "error",
)
_MOST_SUMMARY_ROWS = 16
_ZEROS = str.maketrans("123456789", "0" * 9)
# Without a label, a row is a mean only of this many rows, in numbers with this many decimals.
_FEWEST_FOR_A_BARE_MEAN, _FEWEST_DECIMALS = 10, 2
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
    flags = _flags(body)
    found: list[int] = []
    for run in _runs(flags):
        before = body[found[-1] + 1 if found else 0 : run.start]
        is_foot = run.stop == len(body) and run.start > 0
        is_labelled = is_foot and any(_is_telling(label_of(body[i])) for i in run)
        if is_labelled or any(_sums_up(body[i], before or body[run.stop :], mark) for i in run):
            found += run
    return found or _unlabelled(body, mark) or _bare_mean(body, mark)


def label_of(row: Row) -> str:
    """What a row is called: a cell that names a statistic, or else its first."""
    return next(filter(statistics_mentioned, row), next(filter(None, row), ""))


def _flags(body: list[Row]) -> list[bool]:
    """The rows whose labels could be those of a summary."""
    could_be, foot = cache(_could_label_a_summary), max(len(body) - _MOST_SUMMARY_ROWS, 0)
    labels = (row[:_LABEL_COLUMNS] if i < foot else row for i, row in enumerate(body))
    # With their digits alike, a million names are a few patterns.
    flags = [any(could_be(cell.translate(_ZEROS)) for cell in cells) for cells in labels]
    # Below a summary, words are more of it, such as Kurtosis, if the objects are numbered.
    start = next((i for i in range(foot, len(body)) if flags[i]), 0)
    has_digits = [any(map(str.isdigit, row[0])) for row in body[foot:]]
    if start > foot and all(has_digits[: start - foot]):
        rest = zip(flags[start:], has_digits[start - foot :], strict=True)
        flags[start:] = [flag or not is_numbered for flag, is_numbered in rest]
    return flags


def _is_telling(label: str) -> bool:
    """Whether a label is `Mean`, `Mean ± SD` or the like, and nothing more."""
    named = statistics_mentioned(label)
    return not _TELLING.isdisjoint(named) and len(named) >= len(header_words(label))


def _could_label_a_summary(cell: str) -> bool:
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


def _bare_mean(body: list[Row], mark: str) -> list[int]:
    """In a table of nothing but numbers, a mean among the last rows, and those below it."""
    for first in range(max(len(body) - 4, _FEWEST_FOR_A_BARE_MEAN), len(body)):
        row, data, below = body[first], body[:first], body[first + 1 :]
        is_exact = all(len(cell.partition(mark)[2]) >= _FEWEST_DECIMALS for cell in row)
        if is_exact and all(_matches(row, data, i, "mean", mark) for i in range(len(row))):
            # A short row may be the mean by chance, but not with the spread under it.
            spreads = (_agrees(each, data, name, mark) for each in below for name in ("std", "sem"))
            if any(spreads) if below else len(row) > 2:
                return list(range(first, len(body)))
    return []


def _sums_up(row: Row, others: list[Row], mark: str) -> bool:
    # An extreme or a count proves nothing: one row of every table has the least value.
    named = set(statistics_mentioned(label_of(row))) - {"min", "max"}
    return any(_agrees(row, others, statistic, mark) for statistic in named)


def _agrees(row: Row, others: list[Row], statistic: str, mark: str) -> bool:
    """Whether most numbers in a row are that statistic of the others."""
    columns = [i for i, cell in enumerate(row) if is_number(cell)][-_CHECKED_COLUMNS:]
    verdicts = [_matches(row, others, column, statistic, mark) for column in columns]
    return verdicts.count(True) > verdicts.count(False)


def _matches(row: Row, others: list[Row], column: int, statistic: str, mark: str) -> bool | None:
    """To as many decimals as are given. A column that does not vary says nothing."""
    cells = (to_number(other[column], mark) for other in others)
    values = [value for value in cells if value is not None and abs(value) < 1e100]
    if len(set(values)) < 2:
        return None
    decimals = len(row[column].partition(mark)[2])
    error = abs(_FORMULAS[statistic](values) - (to_number(row[column], mark) or 0))
    return error <= 0.51 * 10.0**-decimals + 1e-4 * (max(values) - min(values))
