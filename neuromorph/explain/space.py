"""Distances between rows that mix numbers of any unit with angles."""

import numpy as np

from neuromorph.arrays import Floats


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
