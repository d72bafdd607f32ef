"""What each column is, from its name, its values and what the user says about angles."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.shape.columns import Column, Role

_DEGREES_PER_RADIAN = 180 / math.pi
# Radians stay within a turn either way, or a little more if they were never wrapped.
_MOST_RADIANS = 4 * math.pi
_ANGLE_WORDS = re.compile(
    r"(?<![a-z])(angle|azimuth|bearing|heading|direction|phi|psi|theta|rad(ians?)?|deg(rees?)?)"
    r"(?![a-z])"
)


def as_angle(column: Column, values: Floats, degrees: bool, turns: float = 1.0) -> Column:
    """The column as an angle whose period is so many turns. Its range follows the values."""
    if not degrees:
        check_radians(column.name, values)
    period = turns * (360.0 if degrees else math.tau)
    low = -period / 2 if values.min() < 0 else 0.0
    unit = "°" if degrees else "rad"
    return replace(column, role=Role.CIRCULAR, unit=unit, low=low, high=low + period)


def as_found(column: Column, values: Floats, degrees: bool, is_certain: bool) -> Column:
    """A column known by its name, in the unit that its values are in.

    Unless it `is_certain` what the name means, values that contradict it make a plain number.
    """
    # A table may be in radians as it was written, but for one added column in degrees.
    if degrees and column.unit == "rad" and np.abs(values).max() > math.tau:
        low, high = (round(end * _DEGREES_PER_RADIAN, 9) for end in (column.low, column.high))
        column = replace(column, unit="°", low=low, high=high)
    if column.period and column.unit == "rad":
        if is_certain:
            check_radians(column.name, values)
        elif np.abs(values).max() > _MOST_RADIANS:
            return Column(column.name, column.name)
    if column.excludes(values).any():
        return Column(column.name, column.words, derived=column.derived)
    return column


def check_radians(name: str, values: Floats) -> None:
    """Refuse angles that are far too large to be radians."""
    if (largest := np.abs(values).max()) > _MOST_RADIANS:
        raise InputError(
            f"the angle '{name}' reaches {largest:g}, which is no number of radians. "
            "If the table is in degrees, fit it with --degrees."
        )


def named_like_angles(columns: Collection[Column]) -> list[str]:
    """The plain columns whose names suggest an angle."""
    plain = (column.name for column in columns if column.role is Role.REAL)
    return [name for name in plain if _ANGLE_WORDS.search(name.lower())]
