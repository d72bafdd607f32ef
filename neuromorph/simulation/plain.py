"""Columns that are no part of a shape: each is one coordinate, and keeps to its kind of value."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.shape.columns import describe


@dataclass(frozen=True)
class PlainColumn:
    """Values stay within `low` and `high`, where given.

    An angle, for which these are the ends of a turn, is unrolled from `cut`.
    """

    name: str
    low: float | None = None
    high: float | None = None
    cut: float | None = None
    is_positive: bool = False
    is_whole: bool = False

    @property
    def period(self) -> float | None:
        """One turn of an angle; None for any other column."""
        if self.cut is None or self.low is None or self.high is None:
            return None
        return self.high - self.low

    def encode(self, values: Floats) -> Floats:
        """The coordinate of each of (n,) values, which are in random order."""
        if self.period and self.cut is not None:
            return self.cut + (values - self.cut) % self.period
        if self.is_positive:
            return np.log(values)
        # A heap of zeros is spread out below zero, where `decode` gathers it up again. Left in
        # one place, much of it would be smeared over the values just above.
        spread, is_zero = values.copy(), (values == 0) & (self.low == 0) & (not self.is_whole)
        spread[is_zero] = np.linspace(0, -2 * np.nanstd(values), np.count_nonzero(is_zero))
        return spread

    def decode(self, coordinates: Floats) -> Floats:
        """The value at each coordinate: (n,)."""
        values = np.exp(coordinates) if self.is_positive else coordinates
        values = np.round(values) if self.is_whole else values
        if self.period and self.low is not None:
            return self.low + (values - self.low) % self.period
        low, high = self.low, self.high
        return values.clip(-np.inf if low is None else low, np.inf if high is None else high)


def plain_column(name: str, values: Floats, period: float | None) -> PlainColumn:
    """What can be told of a column from its name and values, (n,), of which some may be missing."""
    known = values[~np.isnan(values)]
    least, most = float(known.min()), float(known.max())
    is_whole = bool((known == known.round()).all())
    if least == most:
        return PlainColumn(name, least, most, is_whole=is_whole)
    if period:
        low = 0.0 if least >= 0 else -period / 2
        return PlainColumn(name, low, low + period, _emptiest(known, period), is_whole=is_whole)
    if is_whole:
        return PlainColumn(name, least, most, is_whole=True)
    column = describe(name)
    if np.isfinite(column.high) and column.low <= least and most <= column.high:
        return PlainColumn(name, column.low, column.high)
    return PlainColumn(name, 0.0 if least >= 0 else None, is_positive=least > 0)


def _emptiest(angles: Floats, period: float) -> float:
    """The middle of the widest arc that holds only a twentieth of the angles."""
    ordered = np.sort(angles % period)
    ahead = np.append(ordered, ordered + period)[1 + len(angles) // 20 :][: len(angles)]
    widest = (ahead - ordered).argmax()
    return float((ordered[widest] + ahead[widest]) / 2)
