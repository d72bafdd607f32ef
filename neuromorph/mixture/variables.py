"""How one column becomes a variable of the model, and back.

Each kind of variable is a transform followed by a standardisation. The slope of both goes into
every density, so likelihoods are in the table's own units and compare across transforms.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit

from neuromorph.arrays import Bools, Floats
from neuromorph.circular.von_mises import mean_direction, wrap
from neuromorph.mixture.observations import Observations
from neuromorph.shape.columns import Column, Role

# Log density per row that a positive column of unknown meaning must gain to be taken as a size.
# A log-normal column gains that much once its standard deviation is a third of its mean.
_GAIN_FOR_LOG = 0.075


@dataclass(frozen=True)
class Variable:
    """A column taken as it is. The model sees (transformed value − `centre`) / `scale`.

    A value on or past a limit of the column, such as a length of zero, has no logarithm. It is
    taken to lie `margin` inside.
    """

    transform: ClassVar[str] = "none"

    column: Column
    centre: float = 0.0
    scale: float = 1.0
    margin: float = 0.0

    @classmethod
    def fitted(cls, column: Column, values: Floats) -> Self:
        """The variable that gives these (n,) values a mean of 0 and a variance of 1."""
        gaps = np.minimum(values - column.low, column.high - values)
        gaps = gaps[(gaps > 0) & np.isfinite(gaps)]
        raw = cls(column, margin=float(gaps.min()) / 2 if len(gaps) else 0.0)
        transformed = raw.encode(values)
        return replace(raw, centre=float(transformed.mean()), scale=float(transformed.std()))

    def encode(self, values: Floats) -> Floats:
        """Values in the table's unit, as the model sees them."""
        return (self._forward(values) - self.centre) / self.scale

    def decode(self, encoded: Floats) -> Floats:
        """The inverse of `encode`."""
        return self._backward(encoded * self.scale + self.centre)

    def log_slope(self, values: Floats) -> Floats:
        """The log of the derivative of `encode` at each value."""
        return np.full(len(values), -np.log(self.scale))

    def is_impossible(self, values: Floats) -> Bools:
        """Which values the variable cannot take."""
        return np.zeros(len(values), dtype=bool)

    def _forward(self, values: Floats) -> Floats:
        return values

    def _backward(self, transformed: Floats) -> Floats:
        return transformed


class Logged(Variable):
    """A size, as its logarithm."""

    transform = "log"

    def log_slope(self, values: Floats) -> Floats:
        """The log of the derivative of `encode` at each value."""
        return super().log_slope(values) - self._forward(values)

    def is_impossible(self, values: Floats) -> Bools:
        """Which values are negative."""
        return values < 0

    def _forward(self, values: Floats) -> Floats:
        return np.log(np.where(values > 0, values, self.margin))

    def _backward(self, transformed: Floats) -> Floats:
        return np.exp(transformed)


class Logit(Variable):
    """A value between two limits, as the log of the ratio of its distances from them."""

    transform = "logit"

    def log_slope(self, values: Floats) -> Floats:
        """The log of the derivative of `encode` at each value."""
        below, above = self._gaps(values)
        return super().log_slope(values) + np.log(1 / below + 1 / above)

    def is_impossible(self, values: Floats) -> Bools:
        """Which values lie beyond the limits."""
        return self.column.excludes(values)

    def _forward(self, values: Floats) -> Floats:
        below, above = self._gaps(values)
        return np.log(below / above)

    def _backward(self, transformed: Floats) -> Floats:
        return self.column.low + (self.column.high - self.column.low) * expit(transformed)

    def _gaps(self, values: Floats) -> tuple[Floats, Floats]:
        low, high = self.column.low, self.column.high
        inside = np.where(values > low, values, low + self.margin)
        inside = np.where(inside < high, inside, high - self.margin)
        return inside - low, high - inside


class Angle(Variable):
    """An angle of any period, stretched so that one period is a whole circle in radians."""

    transform = "circle"

    @classmethod
    def fitted(cls, column: Column, values: Floats) -> Self:
        """The variable for this column. It does not depend on the values."""
        return cls(column, scale=(column.high - column.low) / (2 * np.pi))

    def _backward(self, transformed: Floats) -> Floats:
        return _within_turn(transformed, self.column)


class Unwrapped(Variable):
    """An angle for a family that has none: a number on a circle cut opposite its mean."""

    transform = "unwrap"

    @classmethod
    def fitted(cls, column: Column, values: Floats) -> Self:
        """The variable that gives these (n,) angles a mean direction of 0 and a spread of 1."""
        radian = (column.high - column.low) / (2 * np.pi)
        raw = cls(column, centre=float(mean_direction(values / radian)) * radian)
        return replace(raw, scale=float(raw.encode(values).std()))

    def _forward(self, values: Floats) -> Floats:
        return self.centre + wrap(values - self.centre, self.column.high - self.column.low)

    def _backward(self, transformed: Floats) -> Floats:
        return _within_turn(transformed, self.column)


TRANSFORMS = {kind.transform: kind for kind in (Variable, Logged, Logit, Angle, Unwrapped)}


def variable_for(column: Column, values: Floats, angles: bool, transform: bool) -> Variable:
    """The variable for (n,) values that vary. `angles` says whether the family has angles."""
    if column.role is Role.CIRCULAR and angles:
        return Angle.fitted(column, values)
    if not transform:
        return Variable.fitted(column, values)
    if column.role is Role.REAL and _is_like_a_size(values):
        column = replace(column, role=Role.POSITIVE, low=0.0)
    kinds = {Role.POSITIVE: Logged, Role.BOUNDED: Logit, Role.CIRCULAR: Unwrapped}
    return kinds.get(column.role, Variable).fitted(column, values)


def _is_like_a_size(values: Floats) -> bool:
    """Whether the values are positive, and a log-normal fits them clearly better than a normal."""
    if values.min() <= 0:
        return False
    logs = np.log(values)
    return bool(np.log(values.std() / logs.std()) - logs.mean() > _GAIN_FOR_LOG)


def _within_turn(angles: Floats, column: Column) -> Floats:
    return np.mod(angles - column.low, column.high - column.low) + column.low


@dataclass(frozen=True)
class Encoding:
    """One variable for each of d columns, in the table's order. Values are (n, d)."""

    variables: tuple[Variable, ...]

    @cached_property
    def linear(self) -> list[int]:
        """The columns that are linear variables."""
        return [i for i, variable in enumerate(self.variables) if not isinstance(variable, Angle)]

    @cached_property
    def circular(self) -> list[int]:
        """The columns that are angles."""
        return [i for i, variable in enumerate(self.variables) if isinstance(variable, Angle)]

    @cached_property
    def nodes(self) -> list[str]:
        """The columns' names in a network's order: the linear ones, then the angles."""
        return [self.variables[i].column.name for i in self.linear + self.circular]

    def encode(self, values: Floats) -> Observations:
        """The rows as observations."""
        encoded = np.column_stack([variable.encode(own) for variable, own in self._paired(values)])
        return Observations(encoded[:, self.linear], encoded[:, self.circular])

    def decode(self, observations: Observations) -> Floats:
        """The observations as rows in the table's units."""
        encoded = np.hstack([observations.linear, observations.angles])
        in_order = encoded[:, np.argsort(self.linear + self.circular)]
        return np.column_stack([variable.decode(own) for variable, own in self._paired(in_order)])

    def log_jacobian(self, values: Floats) -> Floats:
        """What turns each observation's log density into that of its row: (n,)."""
        return np.sum([variable.log_slope(own) for variable, own in self._paired(values)], axis=0)

    def is_impossible(self, values: Floats) -> Bools:
        """Which rows hold a value outside its column's range: (n,)."""
        faults = [variable.is_impossible(own) for variable, own in self._paired(values)]
        return np.asarray(np.any(faults, axis=0))

    def _paired(self, values: Floats) -> list[tuple[Variable, Floats]]:
        return list(zip(self.variables, values.T, strict=True))
