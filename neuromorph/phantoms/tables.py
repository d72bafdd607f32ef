"""Tables whose number of types is known: gapless continua, and groups that lie well apart.

A shape is drawn in a few dimensions, in units of its noise, and is then spread over the columns.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.circular.von_mises import wrap

# Standard deviations between the centres of neighbouring groups.
APART = 5.0


@dataclass(frozen=True, eq=False)
class KnownTable:
    """A table, the names of its columns that are angles, and each row's type from 0: (n,)."""

    table: pd.DataFrame
    angles: tuple[str, ...]
    types: Ints


Shape = Callable[[int, int, np.random.Generator], KnownTable]
"""Draws a table of so many rows and columns."""


def _table(linear: Floats, angles: Floats | None = None, types: Ints | None = None) -> KnownTable:
    angles = np.empty((len(linear), 0)) if angles is None else wrap(angles)
    names = [f"a{i}" for i in range(angles.shape[1])]
    headers = [f"x{i}" for i in range(linear.shape[1])] + names
    table = pd.DataFrame(np.hstack([linear, angles]), columns=headers)
    return KnownTable(table, tuple(names), np.zeros(len(table), int) if types is None else types)


def _spread(signal: Floats, columns: int, rng: np.random.Generator) -> Floats:
    """The (n, q) signal under unit noise: in q of the columns, or half of the time across all."""
    rows = np.pad(signal, [(0, 0), (0, columns - signal.shape[1])])
    if rng.random() < 0.5:
        rows = rows @ np.linalg.qr(rng.standard_normal((columns, columns)))[0]
    return rows + rng.standard_normal(rows.shape)


def _correlated(rows: int, columns: int, rng: np.random.Generator) -> Floats:
    """Unit normal columns that share three factors, as measures of size do."""
    loadings = rng.standard_normal((3, columns)) * [[1.0], [0.6], [0.4]]
    values = rng.standard_normal((rows, 3)) @ loadings + rng.standard_normal((rows, columns))
    return values / np.sqrt((loadings**2).sum(axis=0) + 1)


def _curve(path: Callable[[Floats], list[Floats]], size: float) -> Shape:
    """Rows spread evenly along a path over 0 to 1, whose unit is `size` times the noise."""

    def draw(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
        return _table(_spread(size * np.column_stack(path(rng.random(rows))), columns, rng))

    return draw


def gaussian(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """One Gaussian."""
    return _table(_correlated(rows, columns, rng))


def skewed(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Log-normal columns, shifted so that no logarithm mends them."""
    return _table(np.exp(0.7 * _correlated(rows, columns, rng)) - 1)


def heavy_tailed(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Student's t with 3 degrees of freedom."""
    return _table(_correlated(rows, columns, rng) / np.sqrt(rng.chisquare(3, (rows, 1)) / 3))


def wide_angles(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Angles from uniform to concentrated, on which some lengths depend."""
    count = max(2, columns // 4)
    angles = rng.vonmises(np.pi, np.linspace(0, 4, count), (rows, count))
    linear = _correlated(rows, columns - count, rng)
    linear[:, :count] += 2 * np.cos(angles)
    return _table(linear, angles)


def winding_angle(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """An angle that turns one and a half times as the lengths grow."""
    along = rng.random((rows, 1))
    return _table(_spread(20 * along, columns - 1, rng), rng.vonmises(3 * np.pi * along, 30))


def groups(
    shares: tuple[float, ...],
    *,
    in_line: bool = False,
    noise: Callable[[np.random.Generator, tuple[int, int]], Floats] | None = None,
    angles: int = 0,
) -> Shape:
    """Groups `APART` from each other, or from the next in a line. `noise` has a variance of 1."""

    def draw(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
        count, linear = len(shares), columns - angles
        types = rng.choice(count, rows, p=shares)
        is_line = in_line or count == 2
        centres = APART * (np.arange(count)[:, None] if is_line else np.eye(count) / np.sqrt(2))
        values = _spread(centres[types], linear, rng)
        if noise:
            values = noise(rng, values.shape)
            values[:, : centres.shape[1]] += centres[types]
        return _table(values, rng.vonmises(1.0, np.linspace(0, 3, angles), (rows, angles)), types)

    return draw


def groups_by_angle(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Two groups that differ only in an angle. One of them lies across ±π."""
    types, deviation = rng.integers(2, size=rows), 0.35
    angle = np.pi + deviation * (APART * types + rng.standard_normal(rows))
    return _table(_correlated(rows, columns - 1, rng), angle[:, None], types)


def _gamma(rng: np.random.Generator, size: tuple[int, int]) -> Floats:
    return (rng.gamma(2, size=size) - 2) / np.sqrt(2)


def _sheet(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """A sheet that is rolled up a little over one turn."""
    turn = np.pi * np.sqrt(rng.uniform(1, 12, rows))
    signal = np.column_stack([turn * np.cos(turn), turn * np.sin(turn), rng.uniform(0, 8, rows)])
    return _table(_spread(2.5 * signal, columns, rng))


def _cube(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    return _table(rng.random((rows, columns)))


def _branching(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Three arms that meet."""
    arms = 20 * rng.random(rows) * np.exp(2j * np.pi * rng.integers(3, size=rows) / 3)
    return _table(_spread(np.column_stack([arms.real, arms.imag]), columns, rng))


def _waves(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Each column is a different wave along one path, and the last two are angles."""
    along = rng.random((rows, 1))
    waves = np.sin(along * rng.uniform(2, 7, columns) + rng.uniform(0, 2 * np.pi, columns))
    waves += rng.normal(0, 0.15, waves.shape)
    return _table(waves[:, :-2], np.pi + 1.5 * waves[:, -2:])


def _banana(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """A parabola whose rows thin out towards its ends."""
    along = rng.standard_normal(rows)
    return _table(_spread(5 * np.column_stack([along, along**2]), columns, rng))


def _counts(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Small counts, and a measure that is zero in a third of the rows."""
    size = _correlated(rows, columns, rng)
    counts = rng.poisson(np.exp(1 + 0.5 * size[:, 1:]))
    return _table(np.column_stack([(size[:, 0] + 0.45).clip(0), counts]))


def _correlated_groups(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Two groups that differ in one of many correlated columns."""
    types, values = (rng.random(rows) < 0.35).astype(int), _correlated(rows, columns, rng)
    values[:, 0] += APART * types
    return _table(values, types=types)


def _unlike_groups(rows: int, columns: int, rng: np.random.Generator) -> KnownTable:
    """Two groups of sizes, one twice as varied, `APART` in the mean of their deviations."""
    types = rng.integers(2, size=rows)
    logs = rng.standard_normal((rows, columns)) * np.where(types, 4 / 3, 2 / 3)[:, None]
    return _table(np.exp(0.25 * (logs + APART / np.sqrt(columns) * types[:, None])), types=types)


def _log_normal(rng: np.random.Generator, size: tuple[int, int]) -> Floats:
    return (rng.lognormal(0, 0.6, size) - 1.197) / 0.788


def _student(rng: np.random.Generator, size: tuple[int, int]) -> Floats:
    return rng.standard_t(5, size) / np.sqrt(5 / 3)


CONTINUA: dict[str, Shape] = {
    "Gaussian": gaussian,
    "skewed": skewed,
    "heavy-tailed": heavy_tailed,
    "flat line": _curve(lambda t: [t], 40),
    "horseshoe": _curve(lambda t: [np.cos(1.5 * np.pi * t), np.sin(1.5 * np.pi * t)], 12),
    "S-curve": _curve(
        lambda t: [np.sin(3 * np.pi * (t - 0.5)), np.sign(t - 0.5) * (np.sin(3 * np.pi * t) + 1)],
        10,
    ),
    "wide angles": wide_angles,
    "winding angle": winding_angle,
}
GROUPS: dict[str, Shape] = {
    "two equal": groups((0.5, 0.5)),
    "two, 80:20": groups((0.8, 0.2)),
    "three": groups((1 / 3,) * 3),
    "three in a line, 50:30:20": groups((0.5, 0.3, 0.2), in_line=True),
    "two skewed": groups((0.6, 0.4), noise=_gamma),
    "two by an angle": groups_by_angle,
}
# These were written after the method and its constants were fixed.
LATER_CONTINUA: dict[str, Shape] = {
    "cube": _cube,
    "ring": _curve(lambda t: [np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)], 10),
    "helix": _curve(lambda t: [np.cos(4 * np.pi * t), np.sin(4 * np.pi * t), 4 * t], 8),
    "rolled sheet": _sheet,
    "three arms": _branching,
    "banana": _banana,
    "waves with angles": _waves,
    "counts and zeros": _counts,
}
LATER_GROUPS: dict[str, Shape] = {
    "four": groups((0.25,) * 4),
    "two with angles, 70:30": groups((0.7, 0.3), angles=2),
    "three log-normal, 50:30:20": groups((0.5, 0.3, 0.2), noise=_log_normal),
    "two heavy-tailed": groups((0.5, 0.5), noise=_student),
    "two in correlated columns": _correlated_groups,
    "two of unlike spread": _unlike_groups,
}
