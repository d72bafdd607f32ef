"""A table of features whose rows have been put into clusters, and distances between its rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.circular.von_mises import mean_direction
from neuromorph.shape.columns import Column


def standardised(values: Floats, periods: Floats) -> Floats:
    """Rows (n, d) as centred points (n, d + angles) in which no column's unit matters.

    A number is divided by its standard deviation. An angle becomes its cosine and sine, which
    between them get the same variance of 1. A missing value sits at the centre.
    """
    angular = periods > 0
    turns = np.exp(2j * np.pi * values[:, angular] / periods[angular])
    circles = _scaled(turns)
    return np.column_stack([_scaled(values[:, ~angular]), circles.real, circles.imag])


def _scaled(columns: np.ndarray) -> np.ndarray:
    known = ~np.isnan(columns)
    counts = known.sum(axis=0).clip(1)
    mean = np.nansum(columns, axis=0) / counts
    centred = np.where(known, columns - mean, 0)
    spread = np.sqrt((np.abs(centred) ** 2).sum(axis=0) / counts)
    # What is left of a constant column is rounding error, which must not be magnified.
    return centred / np.where(spread > 1e-12 * np.abs(mean), spread, np.inf)


def wrapped(differences: Floats, periods: Floats) -> Floats:
    """Differences (..., d) with those of angles taken the short way round."""
    turns = np.round(differences / np.where(periods > 0, periods, np.inf))
    return differences - turns * periods


@dataclass(frozen=True)
class Clustered:
    """Named rows of `values` (n, d), each column in its own unit and NaN where missing.

    `labels` (n,) index `clusters`, which are the k clusters' names; none is empty.
    `probabilities` (n, k) are each row's memberships, where they are known.
    """

    names: tuple[str, ...]
    columns: tuple[Column, ...]
    values: Floats
    clusters: tuple[str, ...]
    labels: Ints
    probabilities: Floats | None = None

    @cached_property
    def periods(self) -> Floats:
        """One turn of each column that is an angle, and 0 for the others: (d,)."""
        return np.array([column.period or 0.0 for column in self.columns])

    @cached_property
    def sizes(self) -> Ints:
        """The number of members of each cluster: (k,)."""
        return np.bincount(self.labels, minlength=len(self.clusters))

    @cached_property
    def points(self) -> Floats:
        """The rows as points between which distances mean something: (n, d + angles)."""
        return standardised(self.values, self.periods)

    def samples(self, column: int) -> list[Floats]:
        """One column's known values, cluster by cluster."""
        values = self.values[:, column]
        known = ~np.isnan(values)
        return [values[known & (self.labels == k)] for k in range(len(self.clusters))]


def mean_of(values: Floats, period: float | None) -> float:
    """The mean of (n,) numbers, or given a period, of angles. NaN if there are none."""
    if len(values) == 0:
        return np.nan
    if not period:
        return float(values.mean())
    mean = float(mean_direction(values * (2 * np.pi / period))) * period / (2 * np.pi)
    return mean if (values < 0).any() else mean % period
