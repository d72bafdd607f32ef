"""Finding the columns that carry nothing of their own, and would give an infinite density."""

from collections.abc import Sequence

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.circular.von_mises import wrap
from neuromorph.shape.columns import Column

# A spread this small beside the values themselves is rounding error.
_CONSTANT = 1e-12
# The share of a column's spread that may be left unexplained, as saving to six digits leaves.
_EXACT = 1e-4
# With few rows to spare, any column is a sum of the others by chance.
_SPARE_ROWS = 5
# Distinct rows are counted among the first so many, which is plenty to tell a short table.
_MOST_ROWS = 2000


def redundant_columns(columns: Sequence[Column], values: Floats, sums: bool) -> dict[str, str]:
    """Why each column of these (n, d) values should be left out, for those that should.

    Constants and repeats always are. With `sums`, so are sums and products of earlier columns.
    """
    faults = {
        c.name: "is constant" for c, own in zip(columns, values.T, strict=True) if _flat(c, own)
    }
    varying = [i for i, column in enumerate(columns) if column.name not in faults]
    faults |= _repeats([columns[i] for i in varying], values[:, varying])
    if sums:
        plain = [i for i in varying if columns[i].name not in faults and not columns[i].period]
        positive = [i for i in plain if values[:, i].min() > 0]
        for kind, among, scale in (("sum", plain, np.asarray), ("product", positive, np.log)):
            among = [i for i in among if columns[i].name not in faults]
            for i in _dependent(scale(values[:, among])):
                faults[columns[among[i]].name] = f"is a {kind} of other columns"
    return faults


def _flat(column: Column, values: Floats) -> bool:
    offsets = wrap(values - values[0], column.period) if column.period else values - values[0]
    return bool(np.abs(offsets).max() <= _CONSTANT * np.abs(values).max())


def _repeats(columns: Sequence[Column], values: Floats) -> dict[str, str]:
    """The columns that equal an earlier one, but perhaps for their unit or their zero."""
    unit = _unit_columns(values)
    same = np.triu(np.abs(unit.T @ unit) > 1 - _EXACT**2 / 2, k=1)
    if len(np.unique(values[:_MOST_ROWS], axis=0)) <= 2:  # Any two columns lie on a line.
        return {}
    return {
        columns[later].name: f"repeats '{columns[int(same[:, later].argmax())].name}'"
        for later in np.flatnonzero(same.any(axis=0)).tolist()
    }


def _dependent(values: Floats) -> list[int]:
    """The columns that a constant and earlier columns add up to, by Gram and Schmidt's method."""
    distinct = len(np.unique(values[:_MOST_ROWS], axis=0))
    residuals, dependent = _unit_columns(values).T.copy(), list[int]()
    for i, residual in enumerate(residuals):
        if i - len(dependent) + _SPARE_ROWS >= distinct:
            break
        if (left := np.linalg.norm(residual)) < _EXACT:
            dependent.append(i)
        else:
            residuals[i + 1 :] -= np.outer(residuals[i + 1 :] @ residual, residual / left**2)
    return dependent


def _unit_columns(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)
