"""Between a table's rows and the observations that the EM loop sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neuromorph.arrays import Bools, Floats
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.variables import Angle, Variable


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
