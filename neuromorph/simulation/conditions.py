"""Conditions on simulated objects, such as `volume>0.3` or `0.5 <= length < 2`."""

import difflib
import math
import operator
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from neuromorph.errors import UsageError

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}
_COMPARISON = re.compile(r"\s*(<=|>=|==|!=|<|>|=)\s*")
_AND = re.compile(r"\s+and\s+|&+|,(?!\d)|;", re.IGNORECASE)


@dataclass(frozen=True)
class Condition:
    """A comparison between two sides, each the name of a measure or a number."""

    left: str | float
    sign: str
    right: str | float

    @property
    def names(self) -> set[str]:
        """The measures that it reads."""
        return {side for side in (self.left, self.right) if isinstance(side, str)}

    def rules_out(self, row: Mapping[str, float]) -> bool:
        """Whether the row has these measures already, and fails."""
        if not self.names <= row.keys():
            return False
        left, right = (row[s] if isinstance(s, str) else s for s in (self.left, self.right))
        return not _COMPARISONS[self.sign](left, right)


def parse_conditions(texts: Iterable[str], names: Collection[str]) -> tuple[Condition, ...]:
    """The conditions in some texts, on the measures `names`. All of them must hold."""
    clauses = (clause.strip() for text in texts for clause in _AND.split(text))
    return tuple(condition for clause in clauses for condition in _chain(clause, names))


def _chain(clause: str, names: Collection[str]) -> Iterator[Condition]:
    parts = _COMPARISON.split(clause)
    if len(parts) < 3 or not all(parts):
        raise UsageError(
            f"--where: '{clause}' is no comparison. Write it in quotes, like \"volume>0.3\"."
        )
    sides = [_side(part, names) for part in parts[::2]]
    for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
        yield Condition(left, sign, right)


def _side(text: str, names: Collection[str]) -> str | float:
    if text in names:
        return text
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isnan(number):
        return number
    if len(alike := [name for name in names if name.lower() == text.lower()]) == 1:
        return alike[0]
    close = difflib.get_close_matches(text, list(names), n=1)
    hint = f"Did you mean '{close[0]}'?" if close else f"It has {', '.join(names)}."
    raise UsageError(f"--where: '{text}' is neither a number nor a measure of this model. {hint}")
