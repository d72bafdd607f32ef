"""A nested mixed model, fitted one level at a time, for many measures at once.

Each row lies in a *cell*, a combination of the factors' groups, whose mean is a fixed effect. Each
level adds a random intercept. Such a model falls apart into independent *strata*: how the members
of each unit differ from that unit's mean. So it is fitted from the inside out. Each stratum gives
its level's variance (Paule and Mandel 1982) and what it knows of the cells' means, and hands the
units' weighted means up to the next.

A contrast's error comes from the scatter left in the strata that inform it (Knapp and Hartung
2003), with Satterthwaite's degrees of freedom. In a balanced design this is exactly the nested
analysis of variance, even where a variance is estimated as zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.study.groupings import combined, first_rows, is_constant_within

# No unit's mean is taken to be surer than this share of the measure's variance, so that weights
# stay finite where a measure is the same on all the rows of a unit.
_LEAST_VARIANCE = 1e-6
# What is smaller than this, on the scale of the measure or of a share, is rounding.
_NOTHING = 1e-8
_MOST_STEPS = 12
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Estimate:
    """A contrast of each of m measures: (m,) each. Where no test is possible, `error` is NaN.

    `freedom` is 0 if that is for want of replication.
    """

    value: Floats
    error: Floats
    freedom: Floats


@dataclass(frozen=True)
class _Stratum:
    """The `information` (m, p, p) on the cells' means, and the residual `squares` (m,)."""

    information: Floats
    squares: Floats
    freedom: Floats


@dataclass(frozen=True)
class NestedFit:
    """The `means` (m, p) of m measures in p cells, of which some may not be `present` (m, p).

    All but the means are on the `scale` (m,) of each measure's standard deviation. `by_cohort` is
    the last of the `strata`, with each cohort's scatter kept apart.
    """

    means: Floats
    present: Bools
    scale: Floats
    covariance: Floats
    strata: tuple[_Stratum, ...]
    by_cohort: tuple[_Stratum, ...]

    def estimate(self, contrast: Floats, *, pooled: bool = True) -> Estimate:
        """The weighted sum of the cells' means, for weights (m, p). Unpooled, it is Welch's."""
        strata = self.strata if pooled else (*self.strata[:-1], *self.by_cohort)
        gain = np.matvec(self.covariance, contrast)
        pulls = np.array([np.matvec(stratum.information, gain) for stratum in strata])
        parts = np.vecdot(pulls, gain)
        freedom = np.array([stratum.freedom for stratum in strata])
        inverse = _ratio(np.ones_like(freedom), freedom)
        variances = parts * inverse * [stratum.squares for stratum in strata]
        variance = variances.sum(axis=0)
        # Where strata share a contrast, their weights are estimates too (Kenward and Roger 1997).
        overlap = (parts - np.vecdot(pulls, np.matvec(self.covariance, pulls))).clip(min=0)
        widening = 1 + _ratio((4 * inverse * overlap).sum(axis=0), parts.sum(axis=0))
        is_unreplicated = ((freedom == 0) & (parts > _NOTHING * parts.sum(axis=0))).any(axis=0)
        testable = ~is_unreplicated & (variance > _NOTHING**2)
        effective = _ratio(variance**2, (variances**2 * inverse).sum(axis=0))
        return Estimate(
            np.vecdot(contrast, self.means),
            np.where(testable, self.scale * np.sqrt(variance.clip(min=0) * widening), np.nan),
            np.where(is_unreplicated, 0, np.where(testable, effective, np.nan)),
        )


@dataclass(frozen=True)
class _Units:
    """The `means` (m, n) of n units and their `variances`, which are infinite where there is none.

    `cells` (m, n, p) is each cell's share in each mean.
    """

    means: Floats
    variances: Floats
    cells: Floats


@dataclass(frozen=True)
class _Evidence:
    """What the strata so far say of the cells' means.

    `reach` is the `information` as it would be with equal weights, and shows what is estimable.
    """

    information: Floats
    means: Floats
    reach: Floats
    rank: Ints

    @classmethod
    def none(cls, measures: int, cells: int) -> "_Evidence":
        square = np.zeros((measures, cells, cells))
        return cls(square, np.zeros((measures, cells)), square, np.zeros(measures, int))


def fit_nested(values: Floats, cells: Ints, levels: Sequence[Ints], cohorts: Ints) -> NestedFit:
    """Fit each column of `values` (n, m), in which NaN is a gap.

    `cells` (n,) count from 0. `levels` hold each row's unit, from the outermost level in, and are
    empty if the rows are independent. `cohorts` (n,) are the groups of the outermost units.
    """
    leaves = combined(*levels, cells) if levels else np.arange(len(cells))
    order = np.argsort(leaves, kind="stable")
    centre, scale, units = _standardised(values[order].T)
    cells, rows = cells[order], np.arange(len(order))
    measures, count = len(scale), cells.max() + 1
    evidence, strata = _Evidence.none(measures, 0), []
    for level in [codes[order] for codes in (leaves, *reversed(levels))] if levels else []:
        # The cells cost nothing until a level's units hold several of them.
        if not evidence.means.size and not is_constant_within(cells[rows], level[rows]):
            units, evidence = _with_cells(units, cells[rows], count)
        starts = np.flatnonzero(np.diff(level[rows], prepend=-1))
        step = _Step(units, starts, evidence)
        strata += [step.stratum] if evidence.means.size else []
        units, evidence, rows = step.parents(), step.evidence, rows[starts]
    if not evidence.means.size:
        units, evidence = _with_cells(units, cells[rows], count)
    top = _Step(units, None, evidence)
    return NestedFit(
        centre[:, None] + scale[:, None] * top.evidence.means,
        np.diagonal(top.evidence.reach, axis1=1, axis2=2) > _NOTHING,
        scale,
        np.linalg.inv(top.evidence.information + top.blind),
        (*strata, top.stratum),
        top.by_cohort(cohorts[order][rows]),
    )


def _standardised(values: Floats) -> tuple[Floats, Floats, _Units]:
    """The mean and standard deviation of each row of values (m, n), and its entries as units."""
    known = np.isfinite(values)
    count = known.sum(axis=1).clip(min=1)
    centre = np.where(known, values, 0).sum(axis=1) / count
    offsets = np.where(known, values - centre[:, None], 0)
    scale = np.sqrt((offsets**2).sum(axis=1) / count)
    scale = np.where(scale > 1e-12 * np.abs(centre), scale, 1)
    variances = np.where(known, 0, np.inf)
    return centre, scale, _Units(offsets / scale[:, None], variances, np.zeros((*known.shape, 0)))


def _with_cells(units: _Units, cells: Ints, count: int) -> tuple[_Units, _Evidence]:
    shares = np.broadcast_to(np.eye(count)[cells], (*units.means.shape, count))
    return _Units(units.means, units.variances, shares), _Evidence.none(len(units.means), count)


class _Step:
    """One stratum: the units about their parents' means, or about nothing at the top.

    Each parent's units stand together, and `starts` has the first of each.
    """

    def __init__(self, units: _Units, starts: Ints | None, before: _Evidence) -> None:
        self.units, self.starts, self.before = units, starts, before
        self.known = np.isfinite(units.variances)
        equal = self.known.astype(float)
        reach = before.reach + _crossed(self._centred(units.cells, equal), equal)
        sizes, directions = np.linalg.eigh(reach)
        unseen = sizes < _NOTHING
        # Added to the information, this makes it invertible and changes nothing that is estimable.
        self.blind = (directions * unseen[:, None]) @ directions.mT
        rank = (~unseen).sum(axis=1)
        parents = 0 if starts is None else (self._sums(equal) > 0).sum(axis=1)
        freedom = (equal.sum(axis=1) - parents - (rank - before.rank)).clip(min=0)
        self._find_variance(freedom)
        self.stratum = _Stratum(self.information, self.squares, freedom)
        self.evidence = _Evidence(before.information + self.information, self.means, reach, rank)

    def parents(self) -> _Units:
        """The weighted means of each parent's units."""
        totals = self._sums(self.weights)
        return _Units(
            self._means(self.units.means[..., None], self.weights)[..., 0],
            np.where(totals > 0, _ratio(np.ones_like(totals), totals), np.inf),
            self._means(self.units.cells, self.weights),
        )

    def by_cohort(self, cohorts: Ints) -> tuple[_Stratum, ...]:
        """The top stratum as one for each cohort of its units (n,)."""
        members = [cohorts == cohorts[row] for row in first_rows(cohorts)]
        spare = np.array([self.known[:, own].sum(axis=1) - 1.0 for own in members]).clip(min=0)
        freedom = spare * _ratio(self.stratum.freedom, spare.sum(axis=0))
        squares = self.weights * self.residuals**2
        return tuple(
            _Stratum(
                _crossed(self.units.cells[:, own], self.weights[:, own]),
                squares[:, own].sum(axis=1),
                own_freedom,
            )
            for own, own_freedom in zip(members, freedom, strict=True)
        )

    def _find_variance(self, freedom: Floats) -> None:
        """Fit with the variance between units that leaves as much scatter as is to be expected."""
        variance = np.zeros(len(freedom))
        for _ in range(_MOST_STEPS):
            self._fit(variance)
            # Newton's method on 1 / squares, which is linear in the variance if units are alike.
            excess = _ratio(self.squares, freedom) - 1
            slope = ((self.weights * self.residuals) ** 2).sum(axis=1)
            is_settled = (np.abs(excess) < _TOLERANCE) | ((excess < 0) & (variance == 0))
            if is_settled.all():
                return
            step = np.where(is_settled, 0, _ratio(self.squares * excess, slope))
            variance = (variance + step).clip(min=0)

    def _fit(self, variance: Floats) -> None:
        before = self.before
        self.weights = 1 / (self.units.variances.clip(min=_LEAST_VARIANCE) + variance[:, None])
        values = self._centred(self.units.means[..., None], self.weights)[..., 0]
        cells = self._centred(self.units.cells, self.weights)
        self.information = _crossed(cells, self.weights)
        surprise = np.vecmat(self.weights * (values - np.matvec(cells, before.means)), cells)
        known = before.information + self.information + self.blind
        shift = np.linalg.solve(known, surprise[..., None])[..., 0]
        self.means = before.means + shift
        self.residuals = values - np.matvec(cells, self.means)
        disagreement = np.vecdot(shift, np.matvec(before.information, shift))
        self.squares = np.vecdot(self.weights, self.residuals**2) + disagreement

    def _sums(self, values: Floats) -> Floats:
        return values if self.starts is None else np.add.reduceat(values, self.starts, axis=1)

    def _means(self, values: Floats, weights: Floats) -> Floats:
        """Each parent's mean of its units' values (m, n, k)."""
        return _ratio(self._sums(values * weights[..., None]), self._sums(weights)[..., None])

    def _centred(self, values: Floats, weights: Floats) -> Floats:
        if self.starts is None or not values.size:
            return values
        sizes = np.diff(self.starts, append=values.shape[1])
        return values - np.repeat(self._means(values, weights), sizes, axis=1)


def _crossed(cells: Floats, weights: Floats) -> Floats:
    """Weighted cross products: (m, n, p) and (m, n) → (m, p, p)."""
    return (cells * weights[..., None]).mT @ cells


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, and 0 where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
