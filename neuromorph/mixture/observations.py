"""Rows as the EM loop sees them: standardised linear variables and angles in radians.

Variables are numbered with the L linear ones first and the D angles after them. A linear variable
is regressed on *terms*: the L linear variables, then the D cosines, then the D sines.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.circular.von_mises import wrap

# Added to every variance so that a column which is a sum of others can still be factorised. The
# columns are standardised, so this does not depend on their unit.
RIDGE = 1e-10
# A value is wild so many widths of its column's middle 80% beyond it: 6 deviations of a normal.
_FENCE = 2.0


@dataclass(frozen=True, eq=False)
class Observations:
    """`linear` is (n, L), each column of about unit variance; `angles` is (n, D), in radians."""

    linear: Floats
    angles: Floats

    def __len__(self) -> int:
        return len(self.linear)

    @property
    def cells(self) -> int:
        """The number of values: rows times variables."""
        return self.linear.size + self.angles.size

    def take(self, rows: Ints) -> "Observations":
        """The observations in the given rows."""
        return Observations(self.linear[rows], self.angles[rows])

    @cached_property
    def design(self) -> Floats:
        """The terms of each row and a last column of ones: (n, L + 2D + 1)."""
        columns = [self.linear, np.cos(self.angles), np.sin(self.angles), np.ones((len(self), 1))]
        return np.ascontiguousarray(np.hstack(columns))

    @cached_property
    def rough_design(self) -> Floats:
        """The design in single precision."""
        return self.design.astype(np.float32)

    @cached_property
    def points(self) -> Floats:
        """The terms with wild values drawn in, between which distances mean something: (n, T)."""
        low, high = np.quantile(self.linear, [0.1, 0.9], axis=0)
        room = np.where(high > low, _FENCE * (high - low), np.inf)
        tame = np.clip(self.linear, low - room, high + room)
        tame = (tame - tame.mean(axis=0)) / np.sqrt(tame.var(axis=0) + RIDGE**2)
        return np.hstack([tame, self.design[:, tame.shape[1] : -1]])

    @cached_property
    def copies(self) -> Floats:
        """How many times each row occurs in the table: (n,)."""
        rows = self.design.view(np.dtype((np.void, self.design[0].nbytes))).ravel()
        _, which, counts = np.unique(rows, return_inverse=True, return_counts=True)
        return counts[which].astype(float)

    @cached_property
    def grain(self) -> Floats:
        """The variance below which each term's spread means nothing: (L + 2D,).

        Counts, rounded values and runs of zeros put many rows on one value, where a cluster could
        shrink to an infinite density. Adding this variance stops it. It is `RIDGE` without ties.
        """
        linear = [_tie_variance(column, circular=False) for column in self.linear.T]
        circular = [_tie_variance(column, circular=True) for column in self.angles.T]
        return np.array(linear + circular + circular) + RIDGE


def _tie_variance(values: Floats, circular: bool) -> float:
    """Variance of the commonest value's rows, were they spread as thinly as their neighbours."""
    _, first, counts = np.unique(values, return_index=True, return_counts=True)
    ties = counts.max()
    if ties in (1, len(values)):
        return 0.0
    commonest = values[first[counts == ties].min()]
    offsets = values[values != commonest] - commonest
    distances = np.sort(np.abs(wrap(offsets) if circular else offsets))
    # Half of the other rows at most, or a value that most rows share would blur the whole column.
    width = distances[min(ties - 2, (len(distances) - 1) // 2)]
    return float(width**2 / 12)
