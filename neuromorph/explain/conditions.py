"""What rules are made of: limits on a number and arcs of an angle."""

from dataclasses import dataclass
from math import inf

import numpy as np

from neuromorph.arrays import Bools, Floats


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
