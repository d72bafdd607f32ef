"""What each column of a features table is: its range, its unit and its meaning in plain words.

Three vocabularies are known: the one that `features` writes, and those of the published tables of
human somas and human spines. Any other name is a plain real number.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum


class Role(StrEnum):
    """The set of values that a column can take."""

    POSITIVE = "positive"
    BOUNDED = "bounded"
    CIRCULAR = "circular"
    REAL = "real"


@dataclass(frozen=True)
class Column:
    """One column. `low` and `high` are its limits, or for a circular column the ends of a turn.

    `derived` marks a measure of the shape that the steps and rings already determine.
    """

    name: str
    words: str
    role: Role = Role.REAL
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    derived: bool = False

    @property
    def period(self) -> float | None:
        """One turn of a circular column, in its unit; None for any other column."""
        return self.high - self.low if self.role is Role.CIRCULAR else None


def _size(name: str, words: str, unit: str = "µm", derived: bool = False) -> Column:
    return Column(name, words, Role.POSITIVE, unit, low=0.0, derived=derived)


def _bounded(name: str, words: str, low: float, high: float, unit: str = "rad") -> Column:
    return Column(name, words, Role.BOUNDED, unit, low, high)


def _circular(name: str, words: str, period: float = math.tau) -> Column:
    return Column(name, words, Role.CIRCULAR, "rad", -period / 2, period / 2)


# Each {} stands for the number of a step, ring or region.
_KNOWN = (
    _size("height_{}", "length of step {}"),
    _bounded("bend_{}", "bend at step {}", 0.0, math.pi),
    _circular("turn_{}", "direction of the bend at step {}"),
    _size("major_{}", "long radius of ring {}"),
    _size("minor_{}", "short radius of ring {}"),
    _bounded("tilt_{}", "tilt of ring {}", 0.0, math.pi),
    _circular("tilt_azimuth_{}", "direction of the tilt of ring {}"),
    _circular("roll_{}", "direction of the long axis of ring {}", period=math.pi),
    _size("volume", "volume", "µm³", derived=True),
    _size("area", "surface area", "µm²", derived=True),
    _size("area_ratio_{}_{}", "area of ring {1} over that of ring {0}", "", derived=True),
    _size("volume_{}", "volume of region {}", "µm³", derived=True),
    _size("length", "length", derived=True),
    _size("head_width", "head width", derived=True),
    _size("neck_width", "neck width", derived=True),
    _size("neck_length", "neck length", derived=True),
    # The published tables. B_R is the long radius of a soma's ring but the short one of a spine's.
    _size("h_{}", "length of step {}"),
    _bounded("cos_phi_{}", "bend at step {} (a cosine: −1 is straight)", -1.0, 1.0, unit=""),
    _circular("theta_{}", "direction of the bend at step {}"),
    _size("B_R_{}", "radius R of ring {}"),
    _size("B_r_{}", "radius r of ring {}"),
    _circular("inst_Phi_{}", "direction of the tilt of ring {}"),
    _bounded("inst_Theta_{}", "elevation of the axis of ring {}", -math.pi / 2, math.pi / 2),
    _size("ratio_{}_{}", "area of ring {1} over that of ring {0}", "", derived=True),
    _size("V", "volume", "µm³", derived=True),
    _size("V_{}", "volume of region {}", "µm³", derived=True),
)
_BY_TEMPLATE = {column.name: column for column in _KNOWN}
_NUMBER = re.compile(r"\d+")

# A table with all the columns of either set describes shapes by their steps and rings.
_SHAPE_SIGNATURES = ({"height_1", "major_1", "minor_1"}, {"h_1", "B_R_1", "B_r_1"})


def describe(name: str) -> Column:
    """The column of that name, taken to belong to a table of shapes."""
    known = _BY_TEMPLATE.get(_NUMBER.sub("{}", name))
    if known is None or "{" in name:
        return Column(name, words=name)
    return replace(known, name=name, words=known.words.format(*_NUMBER.findall(name)))


def is_shape_table(names: Iterable[str]) -> bool:
    """Whether these columns describe shapes by their steps and rings."""
    present = set(names)
    return any(signature <= present for signature in _SHAPE_SIGNATURES)


def describe_table(names: Iterable[str]) -> dict[str, Column]:
    """Every column of a table, by name.

    Without steps and rings there is nothing to derive a measure from, so the `length` of an arbor
    or the `volume` in a user's own table is a measure in its own right.
    """
    columns = {name: describe(name) for name in names}
    if is_shape_table(columns):
        return columns
    return {name: replace(column, derived=False) for name, column in columns.items()}
