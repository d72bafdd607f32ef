"""What a correction is. Nothing here needs NumPy, so a stage with nothing to do stays quick."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from neuromorph.errors import InputError, UsageError

ACTIONS = ("reject", "add", "split", "base", "class")
KINDS = ("spine", "soma")
# The column of spines.csv and of the features that holds the class which the user gave a spine.
CORRECTED_CLASS = "corrected_class"
DONE = "done"
_SYNONYMS = {"delete": "reject", "remove": "reject"}


@dataclass(frozen=True)
class Correction:
    """One of the `ACTIONS` at a `point`.

    `value` is the class of a `class`. For `reject` and `base` it may name one of the `KINDS`.
    """

    action: str
    point: tuple[float, float, float]
    value: str = ""

    @classmethod
    def checked(cls, action: str, point: Iterable[float], value: str = "") -> "Correction":
        """A correction from words in any letter case. Raises `InputError` if it is none."""
        word, value = action.strip().casefold(), value.strip().casefold()
        if (word := _SYNONYMS.get(word, word)) not in ACTIONS:
            raise InputError(f"'{action}' is no action. Choose among {', '.join(ACTIONS)}.")
        if word == "class" and not any(map(str.isalpha, value)):
            raise InputError("`class` needs a word such as 'thin' in the column 'value'.")
        x, y, z = map(float, point)
        if not all(map(math.isfinite, (x, y, z))):
            raise InputError("its point must be three numbers.")
        return cls(word, (x, y, z), value)

    def is_for(self, kind: str) -> bool:
        """Whether this can be meant for a `spine`, or for a `soma`."""
        if self.action not in ("reject", "base"):
            return kind == "spine"
        return self.value == kind or self.value not in KINDS

    def at(self, point: Iterable[float]) -> "Correction":
        """The same at another point."""
        x, y, z = map(float, point)
        return replace(self, point=(x, y, z))

    def row(self) -> dict[str, Any]:
        """Its row of a corrections file, but for the name."""
        x, y, z = self.point
        return {"action": self.action, "x": x, "y": y, "z": z, "value": self.value}

    def __str__(self) -> str:
        return "`{}` at ({:.10g}, {:.10g}, {:.10g})".format(self.action, *self.point)


Corrections: TypeAlias = Any
"""A data frame of `action,x,y,z` and perhaps `value`, or a list of `(action, point[, value])`."""


def as_corrections(given: Corrections) -> list[Correction]:
    """The user's argument `corrections`, checked."""
    rows = given.to_dict("records") if hasattr(given, "columns") else given
    try:
        if len({row.get("name") for row in rows if isinstance(row, Mapping)}) > 1:
            raise InputError("the rows have several names. Choose those of one object.")
        return [_correction(row) for row in rows]
    except InputError as error:
        raise UsageError(f"corrections: {error}") from error
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise UsageError(
            "corrections: give a data frame of action,x,y,z, or a list like [('add', [1, 2, 3])]."
        ) from error


def unmatched(corrections: Sequence[Correction], outcomes: Sequence[str]) -> tuple[str, ...]:
    """A warning for each correction whose outcome is a reason why it could not be made."""
    pairs = zip(corrections, outcomes, strict=True)
    return tuple(f"{each} was not applied: {outcome}" for each, outcome in pairs if outcome != DONE)


def _correction(row: Any) -> Correction:
    if isinstance(row, Correction):
        return row
    if not isinstance(row, Mapping):
        return Correction.checked(*row)
    value = row["value"] if isinstance(row.get("value"), str) else ""
    return Correction.checked(row["action"], [row[axis] for axis in "xyz"], value)
