"""The limits and arcs that make up rules, and rows binned so that a histogram scores them all."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Condition:
    """`low < value <= high` on one column, in its own unit. A missing value never meets it.

    With a `period` the column is an angle, and the condition is the arc that runs anticlockwise
    from `low` to `high`, which may pass through the point where the angle wraps.
    """

    column: int
    low: float = -inf
    high: float = inf
    period: float = 0.0

    def covers(self, values: Floats) -> Bools:
        """Which rows of (n, d) meet the condition: (n,)."""
        value = values[:, self.column]
        if self.period:
            return (self.high - value) % self.period < (self.high - self.low) % self.period
        return (self.low < value) & (value <= self.high)


@dataclass(frozen=True)
class Rule:
    """Conditions that must all hold. A rule with none covers every row."""

    conditions: tuple[Condition, ...] = ()

    def __len__(self) -> int:
        return len(self.conditions)

    def covers(self, values: Floats) -> Bools:
        """Which rows of (n, d) meet every condition: (n,)."""
        covered = np.ones(len(values), bool)
        for condition in self.conditions:
            covered &= condition.covers(values)
        return covered

    def plus(self, condition: Condition) -> "Rule":
        """The rule with one more condition at its end."""
        return Rule((*self.conditions, condition))

    def without(self, index: int) -> "Rule":
        """The rule with one condition left out."""
        return Rule(self.conditions[:index] + self.conditions[index + 1 :])

    def merged(self) -> "Rule":
        """The same rule with all its limits on one number joined into one condition."""
        joined: dict[int | Condition, Condition] = {}
        for new in self.conditions:
            key = new if new.period else new.column
            old = joined.get(key, new)
            joined[key] = Condition(
                new.column, max(old.low, new.low), min(old.high, new.high), new.period
            )
        return Rule(tuple(joined.values()))


# Limits are tried at about every second percentile, so that they are few and have few digits.
CUTS = 48
MISSING = CUTS + 1

Merit: TypeAlias = Callable[[Floats, Floats], Floats]
"""Scores conditions from the numbers of positive and of negative rows that each would keep."""


@dataclass(frozen=True)
class Examples:
    """Rows (n, d) labelled `positive` (n,), with each column's `cuts` (d, CUTS) and `bins` (n, d).

    `periods` (d,) is 0 for a number. A column with few distinct values pads its cuts with NaN.
    """

    values: Floats
    positive: Bools
    periods: Floats
    cuts: Floats
    bins: Ints

    @classmethod
    def of(cls, values: Floats, positive: Bools, periods: Floats | None = None) -> "Examples":
        """Choose the limits that rules may use on these rows."""
        periods = np.zeros(values.shape[1]) if periods is None else np.asarray(periods, float)
        cuts, bins = zip(*map(_binned, np.array(values.T, float), periods), strict=True)
        # Rules read whole columns of the values, and histograms whole rows of the bins.
        by_column, by_row = np.asfortranarray(values), np.ascontiguousarray(np.transpose(bins))
        return cls(by_column, positive, periods, np.array(cuts), by_row)

    def limit_bits(self) -> float:
        """The bits that it takes to name one limit, or one end of an arc."""
        return float(np.log2(max(2 * np.isfinite(self.cuts).sum(), 2)))

    def best_condition(self, rows: Bools, merit: Merit) -> tuple[Condition, float]:
        """The condition of highest merit on the given rows, and that merit."""
        below, total = self._counts_below(rows)
        numbers, angles = np.flatnonzero(self.periods == 0), np.flatnonzero(self.periods)
        found = [(Condition(0), -inf)]
        if len(numbers):
            found.append(self._best_limit(numbers, below[:, numbers], total[:, numbers], merit))
        if len(angles):
            found.append(self._best_arc(angles, below[:, angles], total[:, angles], merit))
        return max(found, key=lambda candidate: candidate[1])

    def _counts_below(self, rows: Bools) -> tuple[Floats, Floats]:
        """Positives and negatives up to each cut (2, d, CUTS), and with any value (2, d, 1)."""
        columns, width = len(self.cuts), MISSING + 1
        counts = [
            np.bincount(
                (self.bins[rows & side] + width * np.arange(columns)).ravel(), None, columns * width
            )
            for side in (self.positive, ~self.positive)
        ]
        running = np.reshape(counts, (2, columns, width)).cumsum(axis=2, dtype=float)
        return running[..., :CUTS], running[..., CUTS:MISSING]

    def _best_limit(
        self, columns: Ints, below: Floats, total: Floats, merit: Merit
    ) -> tuple[Condition, float]:
        cuts = self.cuts[columns]
        merits = np.where(np.isnan(cuts), -inf, [merit(*below), merit(*(total - below))])
        above, column, cut = _middle_of_best(merits)
        limit = float(cuts[column, cut])
        low, high = (limit, inf) if above else (-inf, limit)
        return Condition(int(columns[column]), low, high), float(merits.max())

    def _best_arc(
        self, columns: Ints, below: Floats, total: Floats, merit: Merit
    ) -> tuple[Condition, float]:
        cuts = self.cuts[columns]
        wraps = np.tri(CUTS, k=-1)
        inside = below[:, :, None, :] - below[:, :, :, None] + total[..., None] * wraps
        merits = np.where(np.isnan(cuts[:, None] + cuts[:, :, None]), -inf, merit(*inside))
        column, start, end = _middle_of_best(merits)
        low, high = map(float, cuts[column, [start, end]])
        index = int(columns[column])
        return Condition(index, low, high, float(self.periods[index])), float(merits.max())


def _middle_of_best(merits: Floats) -> tuple[int, ...]:
    """The index of the highest merit. Of tied cuts the middle one leaves the widest margin."""
    *row, _ = np.unravel_index(merits.argmax(), merits.shape)
    tied = np.flatnonzero(merits[tuple(row)] == merits.max())
    return (*map(int, row), int(tied[len(tied) // 2]))


def _binned(column: Floats, period: float) -> tuple[Floats, Ints]:
    """A column's cuts (CUTS,), and for each value the number of cuts below it (n,)."""
    ends: list[float] = []
    if period:
        # Keep the table's own habit, 0 to 2π or −π to π, so that an arc's ends look familiar.
        start = -period / 2 if (column < 0).any() else 0.0
        column, ends = (column - start) % period + start, [start, start + period]
    ranked = np.sort(np.append(column[np.isfinite(column)], ends))
    picks = np.linspace(0, len(ranked) - 1, min(CUTS + 1, len(ranked))).round().astype(int)
    marks = np.unique(ranked[picks])
    cuts = np.full(CUTS, np.nan)
    cuts[: len(marks[1:])] = _roundest_between(marks[:-1], marks[1:])
    return cuts, np.where(np.isnan(column), MISSING, np.searchsorted(cuts, column)).astype(np.uint8)


def _roundest_between(low: Floats, high: Floats) -> Floats:
    """A number of few digits well inside each gap, so that a rule is exactly what it prints."""
    digits = np.ceil(-np.log10(0.8 * (high - low))).astype(int).tolist()
    return np.array(list(map(round, ((low + high) / 2).tolist(), digits))) + 0.0  # no −0.0
