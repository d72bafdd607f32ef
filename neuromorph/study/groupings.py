"""A column of labels or numbers as groups of rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Self
from unicodedata import normalize

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Ints
from neuromorph.errors import InputError, UsageError

# A column of numbers with more values than this is a measurement, and has to be binned.
MAX_NUMERIC_LEVELS = 12
UNKNOWN = -1
_SHOWN_COLUMNS = 15


@dataclass(frozen=True)
class Grouping:
    """Groups of the rows: `codes` (n,) index `levels`, or are `UNKNOWN` for an empty cell.

    A pair of columns keeps its two `parts`. `is_binned` marks ranges of a number.
    """

    name: str
    levels: tuple[str, ...]
    codes: Ints
    parts: tuple["Grouping", ...] = ()
    is_binned: bool = False

    @property
    def known(self) -> Bools:
        """Which rows are in a group."""
        return self.codes != UNKNOWN

    @property
    def labels(self) -> pd.Categorical:
        """Each row's group by name."""
        return pd.Categorical.from_codes(self.codes, list(self.levels))

    def take(self, rows: Bools | Ints) -> Self:
        """The same groups, of some of the rows."""
        parts = tuple(part.take(rows) for part in self.parts)
        return replace(self, codes=self.codes[rows], parts=parts)


def natural_order(text: str) -> tuple[float, list[str | int], str]:
    """A sort key that puts numbers in order of size, alone or within a name: C9 before C10."""
    parts = re.split(r"(\d+)", text)
    number = float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else np.inf
    return number, [int(part) if index % 2 else part for index, part in enumerate(parts)], text


def texts(cells: Iterable[object]) -> list[str]:
    """A column's cells as text, which is empty where they are."""
    return [_text(cell) for cell in pd.Series(cells, dtype=object).fillna("").tolist()]


def categories(name: str, cells: pd.Series) -> Grouping:
    """A group for each distinct value, in natural order."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    values = texts(distinct)
    levels = sorted(set(values) - {""}, key=natural_order)
    return Grouping(name, tuple(levels), pd.Index(levels, dtype=str).get_indexer(values)[codes])


def binned(name: str, cells: pd.Series, width: float) -> Grouping:
    """Bins closed on the right, (0, 50], (50, 100] and so on. The first also takes a lowest 0."""
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    known = np.isfinite(numbers)
    if not known.any():
        raise InputError(f"column '{name}' holds no numbers, so --bin cannot apply to it.")
    # Rounding keeps 0.9 / 0.3, which is a hair over 3, in the bin that 0.9 closes.
    steps = np.ceil(np.round(numbers[known] / width, 9))
    from_zero = numbers[known].min() == 0
    tops, places = np.unique(steps.clip(min=1) if from_zero else steps, return_inverse=True)
    levels = [
        f"{'[' if from_zero and top == 1 else '('}{(top - 1) * width:g}, {top * width + 0.0:g}]"
        for top in tops
    ]
    codes = np.full(len(cells), UNKNOWN)
    codes[known] = places
    return Grouping(name, tuple(levels), codes, is_binned=True)


def paired(first: Grouping, second: Grouping) -> Grouping:
    """The groups that two groupings make together, named `first x second`."""
    known, width = first.known & second.known, len(second.levels)
    found, places = np.unique((first.codes * width + second.codes)[known], return_inverse=True)
    codes = np.full(len(known), UNKNOWN)
    codes[known] = places
    levels = tuple(f"{first.levels[at // width]}, {second.levels[at % width]}" for at in found)
    return Grouping(f"{first.name} x {second.name}", levels, codes, (first, second))


def combined(first: Ints, *others: Ints) -> Ints:
    """A code from 0 for each combination of the codes (n,) that occurs, in their order."""
    codes = np.unique(first, return_inverse=True)[1]
    for other in others:
        codes = np.unique(codes * (other.max(initial=0) + 2) + other, return_inverse=True)[1]
    return codes


def first_rows(codes: Ints) -> Ints:
    """The first row that has each of the codes."""
    return np.unique(codes, return_index=True)[1]


def is_constant_within(codes: Ints, units: Ints) -> bool:
    """Whether all the rows of each unit have one code, or none. Both are (n,)."""
    known = codes != UNKNOWN
    return len(np.unique(combined(units[known], codes[known]))) == len(np.unique(units[known]))


def is_measurement(grouping: Grouping, cells: pd.Series) -> bool:
    """Whether the cells are numbers of too many values to be the names of groups."""
    mostly_numbers = pd.to_numeric(cells[grouping.known], errors="coerce").notna().mean() > 0.9
    return bool(
        mostly_numbers and len(grouping.levels) > min(MAX_NUMERIC_LEVELS, grouping.known.sum() - 1)
    )


def misspellings(grouping: Grouping) -> Iterator[str]:
    """Notes on groups whose names differ only by a slip of the hand."""
    spellings: dict[str, str] = {}
    for level in grouping.levels:
        plain = normalize("NFKC", level).casefold().rstrip(".")
        if (first := spellings.setdefault(plain, level)) != level:
            yield (
                f"in '{grouping.name}', '{first}' and '{level}' count as two groups. "
                "Check the spelling."
            )


def column_named(headers: Iterable[str], name: str) -> str | None:
    """The header that is this name, whatever its case and punctuation."""
    alike = [header for header in headers if _folded(header) == _folded(name)]
    return name if name in alike else next(iter(alike), None)


def require_column(headers: Iterable[str], name: str, flag: str) -> str:
    """The same, or an error that blames the `flag` and says which columns there are."""
    present = list(map(str, headers))
    if (header := column_named(present, name)) is not None:
        return header
    close = get_close_matches(name, present, n=1)
    shown = ", ".join(present[:_SHOWN_COLUMNS]) + (", …" if len(present) > _SHOWN_COLUMNS else "")
    hint = f" Did you mean '{close[0]}'?" if close else ""
    raise UsageError(f"{flag}: the table has no column '{name}'. It has: {shown}.{hint}")


def _folded(header: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFKC", header).casefold()).replace("μ", "u")


def _text(cell: object) -> str:
    # One empty cell turns a column of whole numbers into floats.
    whole = isinstance(cell, float) and cell.is_integer()
    return f"{cell:.0f}" if whole else normalize("NFC", str(cell).strip())
