"""What each column of a features table is: its range, its unit and its meaning in plain words.

Three vocabularies are known: the one that `features` writes, and those of the published tables of
human somas and human spines. Any other name is a plain real number.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from neuromorph.arrays import Bools, Floats

# The share of its range by which rounding may carry a value past a limit, as 1.571 passes π/2.
_ROUNDING = 2e-3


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

    def excludes(self, values: Floats) -> Bools:
        """Which values lie beyond the limits by more than rounding. An angle has no limits."""
        slack = _ROUNDING * (self.high - self.low) if self.role is Role.BOUNDED else 0.0
        beyond = (values < self.low - slack) | (values > self.high + slack)
        return beyond & (self.role is not Role.CIRCULAR)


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
    _size("neck_resistance", "neck resistance", "MΩ", derived=True),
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
_BY_LOWER_CASE = {column.name.lower(): column for column in _KNOWN}
_NUMBER = re.compile(r"\d+")
# What people type in place of an underscore.
_SEPARATOR = re.compile(r"[\s-]+")
# What the table reader appends to the second of two equal headers.
_REPEAT = ".1"

# A table with all the columns of either set describes shapes by their steps and rings.
_SHAPE_SIGNATURES = ({"height_1", "major_1", "minor_1"}, {"h_1", "B_R_1", "B_r_1"})


def describe(name: str) -> Column:
    """The column of that name, in any case or with spaces, taken to belong to a table of shapes."""
    known = _known(name)
    if known is None:
        return Column(name, words=name)
    return replace(known, name=name, words=known.words.format(*_NUMBER.findall(name)))


def is_shape_table(names: Iterable[str]) -> bool:
    """Whether these columns describe shapes by their steps and rings."""
    present = set(_respelt(list(names)))
    return any(signature <= present for signature in _SHAPE_SIGNATURES)


def usual_names(names: Iterable[str]) -> list[str]:
    """The headers of a table of shapes in their usual letter case. Other tables keep theirs."""
    headers = list(names)
    return _respelt(headers) if is_shape_table(headers) else headers


def describe_table(names: Iterable[str]) -> dict[str, Column]:
    """Every column of a table, by name.

    Without steps and rings there is nothing to derive a measure from, so the `length` of an arbor
    or the `volume` in a user's own table is a measure in its own right.
    """
    columns = {name: describe(name) for name in names}
    if is_shape_table(columns):
        return columns
    return {name: replace(column, derived=False) for name, column in columns.items()}


def _known(name: str) -> Column | None:
    template = _NUMBER.sub("{}", _SEPARATOR.sub("_", name))
    if "{" in name:
        return None
    return _BY_TEMPLATE.get(template) or _BY_LOWER_CASE.get(template.lower())


def _respelt(headers: list[str]) -> list[str]:
    """Each header's usual spelling, unless two headers would then be the same."""
    usual = [_radius_name(header, headers) or _usual_name(header) for header in headers]
    return [new if usual.count(new) == 1 else old for old, new in zip(headers, usual, strict=True)]


def _usual_name(header: str) -> str:
    known = _known(header)
    return known.name.format(*_NUMBER.findall(header)) if known else header


def _radius_name(header: str, headers: list[str]) -> str | None:
    """B_r and B_R differ in case alone. Where that is lost, the published order tells: r first."""
    found = re.fullmatch(r"b_r_(\d+)(\.1)?", header, re.IGNORECASE)
    if not found or header.removesuffix(_REPEAT) + _REPEAT not in headers:
        return None
    return f"B_{'R' if found[2] else 'r'}_{found[1]}"
