"""The differences between groups that a design allows, each with its interval and p-value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import special

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.settings.study import StudySettings
from neuromorph.study.design import Design
from neuromorph.study.groupings import Grouping, column_named, combined, first_rows
from neuromorph.study.strata import Estimate, NestedFit, fit_nested
from neuromorph.study.wording import counted

_CONTROL = re.compile(
    r"(control|ctrl|ctl|con|wt|wildtype|sham|vehicle|veh|saline|naive|untreated|baseline|before"
    r"|pre|placebo|healthy)s?"
)
# Up to this many groups with no reference among them are all set against each other.
_FEW_GROUPS = 4
# With this many degrees of freedom, Welch's test costs little power where the spreads are equal.
_WELCH_FREEDOM = 10
# A paired difference is tested on larger units if it varies between them at this level, which
# is shared out among the outer levels.
UNEVEN_EFFECT = 0.1
# A cell's angles have a direction if their mean resultant is above 0 at this level.
_DIRECTED = 0.005
# Rows, measures and cells that are fitted at once, which bounds the memory.
_BATCH = 20_000_000
NO_VALUES = "no test: the groups have no values that can be set against each other"
NO_DIRECTION = "no test: a group's angles are too scattered to have a mean direction"
NO_REPLICATION = "no test is possible: there is no replication"
NO_VARIATION = "no test: the measure does not vary within the groups"


@dataclass(frozen=True)
class Contrast:
    """One difference: for each of one or two factors, a group and its reference by their codes."""

    factors: tuple[Grouping, ...]
    groups: tuple[int, ...]
    references: tuple[int, ...]

    @property
    def names(self) -> dict[str, str]:
        """The `factor`, `group` and `reference` in words. An interaction's are like `a x b`."""
        factors = self.factors
        return {"factor": " x ".join(factor.name for factor in factors)} | {
            side: " x ".join(factor.levels[at] for factor, at in zip(factors, codes, strict=True))
            for side, codes in (("group", self.groups), ("reference", self.references))
        }

    def signs(self, rows: Ints) -> Ints:
        """The sign with which each row counts, by factor: (factors, rows) of 1, −1 and 0."""
        sides = zip(self.factors, self.groups, self.references, strict=True)
        return np.array([1 * (f.codes[rows] == g) - (f.codes[rows] == r) for f, g, r in sides])


def reference_of(factor: Grouping, settings: StudySettings) -> int | None:
    """The code of the group that was named as the reference, or that is named like a control."""
    named = (column_named(factor.levels, name) for name in settings.reference)
    usual = (g for g in factor.levels if _CONTROL.fullmatch(re.sub(r"[\W_]", "", g.lower())))
    found = next(filter(None, [*named, *usual]), None)
    return factor.levels.index(found) if found else None


def contrasts_of(factors: Sequence[Grouping], settings: StudySettings) -> Iterator[Contrast]:
    """Each factor's groups against its reference, and then the interaction of each two factors."""
    pairs = {factor.name: _pairs(factor, settings) for factor in factors}
    for term in [*combinations(factors, 1), *combinations(factors, 2)]:
        for chosen in product(*(pairs[factor.name] for factor in term)):
            groups, references = zip(*chosen, strict=True)
            yield Contrast(term, groups, references)


def _pairs(factor: Grouping, settings: StudySettings) -> list[tuple[int, int]]:
    present, reference = np.unique(factor.codes).tolist(), reference_of(factor, settings)
    if reference is not None and reference in present:
        return [(group, reference) for group in present if group != reference]
    pairs = [(second, first) for first, second in combinations(present, 2)]
    is_few = len(present) <= _FEW_GROUPS and not factor.is_binned
    return pairs if is_few else pairs[: len(present) - 1]


def differences(
    values: Floats, periods: Floats, design: Design, noun: str, settings: StudySettings
) -> pd.DataFrame:
    """A row for each contrast and each column of `values` (n, m), indexed by the column's number.

    `periods` (m,) are a turn of each angle, and 0 for other measures. Every row must have a group
    of each factor. `noun` is what a row stands for.
    """
    cells = combined(*(factor.codes for factor in design.factors))
    batch = max(_BATCH // (len(values) * (cells.max() + 4)), 1)
    tables = []
    for start in range(0, values.shape[1], batch):
        own = slice(start, start + batch)
        tests = _Tests(values[:, own], periods[own], cells, design, noun, settings)
        for table in map(tests.table, contrasts_of(design.factors, settings)):
            tables.append(table.set_axis(table.index + start))
    return pd.concat(tables) if tables else pd.DataFrame()


class _Tests:
    """The fits of some measures, from which each contrast is read."""

    def __init__(
        self,
        values: Floats,
        periods: Floats,
        cells: Ints,
        design: Design,
        noun: str,
        settings: StudySettings,
    ) -> None:
        self.cells, self.design, self.noun, self.settings = cells, design, noun, settings
        self.values, self.periods = values.astype(float), periods
        self.levels = [level.codes for level in design.levels]
        self.depths = {factor.name: design.depth(factor) for factor in design.factors}
        outermost = [factor.codes for factor in design.factors if not self.depths[factor.name]]
        self.cohorts = combined(np.zeros_like(cells), *outermost)
        self.fits: dict[tuple[object, ...], NestedFit] = {}
        if periods.any():
            angles, radians = periods > 0, 2 * np.pi / periods[periods > 0]
            self.values[:, angles] = self._unrolled(values[:, angles] * radians) / radians

    def table(self, contrast: Contrast) -> pd.DataFrame:
        """The contrast of each measure."""
        depth = max(self.depths[factor.name] for factor in contrast.factors)
        weights, of_group = self._weights(contrast)
        test = self._paired if depth else self._unpaired
        estimate, strict, mean, how = test(contrast, weights, weights * of_group)
        counts = self._counts(contrast, weights)
        is_absent = ~weights.any(axis=1)
        is_single = (counts[depth, 1:].min(axis=0) < 2) | (estimate.freedom == 0)
        reasons = np.select(
            [is_absent & (self.periods > 0), is_absent, is_single, np.isnan(estimate.error)],
            [NO_DIRECTION, NO_VALUES, NO_REPLICATION, NO_VARIATION],
            "",
        )
        tested, value = reasons == "", np.where(is_absent, np.nan, estimate.value)
        freedom = np.where(tested, estimate.freedom, np.nan)
        margin = estimate.error * special.stdtrit(freedom, 1 - self.settings.alpha / 2)
        difference = self._wrapped(value)
        columns = {
            "difference": difference,
            "low": difference - margin,
            "high": difference + margin,
            "p_value": _p_value(difference, estimate.error, freedom),
            "units": [self._units_in_words(own) for own in np.moveaxis(counts, -1, 0)],
            "mean": np.where(is_absent, np.nan, self._wrapped(mean)),
            "reference_mean": self._wrapped(mean - value),
            "test": np.where(tested, how, ""),
            "df": freedom,
            "p_strict": np.where(
                tested, _p_value(self._wrapped(strict.value), strict.error, strict.freedom), np.nan
            ),
            "note": reasons,
        }
        return pd.DataFrame(contrast.names | columns)

    def _unpaired(
        self, contrast: Contrast, weights: Floats, of_group: Floats
    ) -> tuple[Estimate, Estimate, Floats, np.ndarray]:
        """The test between the outermost units, Welch's test, the group's mean, and their words."""
        fit = self._fit()
        pooled, welch = fit.estimate(weights), fit.estimate(weights, pooled=False)
        choice = self.settings.variances
        is_wanted = choice == "unequal" or (choice == "auto" and self._affords_welch(weights))
        is_welch = is_wanted & np.isfinite(welch.error)
        unit = self._unit_name(0)
        words = np.where(is_welch, f"Welch's t on {unit} means", f"t on {unit} means")
        return _either(is_welch, welch, pooled), welch, np.vecdot(of_group, fit.means), words

    def _affords_welch(self, weights: Floats) -> bool:
        """Whether Welch's test would have enough degrees of freedom if the spreads were equal."""
        units = self.levels[0] if self.levels else np.arange(len(self.cells))
        sizes = np.bincount(self.cohorts[first_rows(units)])
        sizes = sizes[np.unique(self.cohorts[np.abs(weights).sum(axis=0)[self.cells] > 0])]
        if sizes.min(initial=2) < 2 or not len(sizes):
            return False
        freedom = (1 / sizes).sum() ** 2 / (1 / sizes**2 / (sizes - 1)).sum()
        return bool(freedom.round(6) >= _WELCH_FREEDOM)

    def _paired(
        self, contrast: Contrast, weights: Floats, of_group: Floats
    ) -> tuple[Estimate, Estimate, Floats, np.ndarray]:
        """The same for a factor that varies within units; the strict test pairs the outermost.

        A difference that varies between the animals more than their cells explain has to be
        tested on the animals.
        """
        depth = max(self.depths[factor.name] for factor in contrast.factors)
        tests = [
            (f"t on {self._unit_name(at)} means, paired", self._fit(contrast.factors, at))
            for at in reversed(range(depth))
        ]
        if asked := self.settings.pair_by:
            names = [level.name for level in self.design.levels[:depth]]
            if level := column_named(names, asked):
                tests = tests[depth - 1 - names.index(level) :]
        if depth < len(self.levels) and not (asked and level):
            words = f"t on {self._unit_name(depth)} means within {self._unit_name(depth - 1)}"
            tests.insert(0, (words, self._fit()))
        estimates = [fit.estimate(weights) for _, fit in tests]
        chosen, places = estimates[0], np.zeros(len(weights), int)
        for place, outer in enumerate(estimates[1:], start=1):
            ratio = (outer.error / chosen.error) ** 2
            chance = special.fdtrc(outer.freedom, chosen.freedom, ratio)
            is_uneven = chance < UNEVEN_EFFECT / (len(estimates) - 1)
            chosen, places = _either(is_uneven, outer, chosen), np.where(is_uneven, place, places)
        means = np.array([np.vecdot(of_group, fit.means) for _, fit in tests])
        words_used = np.array([words for words, _ in tests])[places]
        return chosen, estimates[-1], means[places, np.arange(len(places))], words_used

    def _fit(self, factors: Sequence[Grouping] = (), depth: int = 0) -> NestedFit:
        """The model, in which the factors' effect may vary between the units at `depth`."""
        inner = [factor for factor in factors if self.depths[factor.name] > depth]
        inner.sort(key=lambda factor: self.depths[factor.name])
        key = (depth, *(factor.name for factor in inner))
        if key not in self.fits:
            levels = self.levels[: depth + 1]
            for codes in [*(factor.codes for factor in inner), *self.levels[depth + 1 :]]:
                levels.append(combined(levels[-1], codes))
            self.fits[key] = fit_nested(self.values, self.cells, levels, self.cohorts)
        return self.fits[key]

    def _weights(self, contrast: Contrast) -> tuple[Floats, Bools]:
        """The cells' weights (m, p), and which cells (p,) are of the last factor's `group`.

        The contrast is averaged over those groups of the other factors in which it can be made.
        They count equally, but for bins, of which the last are often nearly empty.
        """
        rows, names = first_rows(self.cells), [factor.name for factor in contrast.factors]
        others = [factor for factor in self.design.factors if factor.name not in names]
        signs = contrast.signs(rows)
        sets = combined(np.zeros_like(rows), *(factor.codes[rows] for factor in others))
        used = self._fit().present & signs.all(axis=0)
        used &= (used @ np.eye(sets.max() + 1)[sets])[:, sets] == 2 ** len(names)
        bins = combined(np.zeros_like(self.cells), *(f.codes for f in others if f.is_binned))
        sizes = used * np.bincount(bins)[bins[rows]]
        shares = sizes / sizes.sum(axis=1, keepdims=True).clip(min=1)
        return 2 ** len(names) * shares * signs.prod(axis=0), signs[-1] > 0

    @cached_property
    def _leaves(self) -> tuple[Ints, pd.DataFrame]:
        """A row of each innermost unit's share of a cell, and how many values it holds (n, m)."""
        leaves = combined(self.cells, *self.levels)
        return first_rows(leaves), pd.DataFrame(np.isfinite(self.values)).groupby(leaves).sum()

    def _counts(self, contrast: Contrast, weights: Floats) -> Ints:
        """Units with a value, (levels + 1, 3, m): in all, in the group and in the reference."""
        rows, values = self._leaves
        used, signs = values * (weights != 0).T[self.cells[rows]], contrast.signs(rows)[0]
        sides = [used.mul(side, axis=0) for side in (signs != 0, signs > 0, signs < 0)]
        units = [[(s.groupby(c[rows]).sum() > 0).sum() for s in sides] for c in self.levels]
        return np.array([*units, [side.sum() for side in sides]])

    def _units_in_words(self, counts: Ints) -> str:
        """`8 animals (4 vs 4), 960 spines (480 vs 480)`. Units in both groups are not divided."""
        if self.levels and counts[-1, 0] == counts[-2, 0]:
            counts = counts[:-1]
        return ", ".join(
            counted(total, self._unit_name(at)) + (f" ({a} vs {b})" if a + b == total else "")
            for at, (total, a, b) in enumerate(counts.tolist())
        )

    def _unit_name(self, depth: int) -> str:
        return [*(level.name for level in self.design.levels), self.noun][depth]

    def _unrolled(self, angles: Floats) -> Floats:
        """Numbers whose mean in each cell is the mean direction of its angles (n, a), in radians.

        They scatter as that direction does (the delta method). A cell whose angles point every
        way has no direction, and gets NaN.
        """
        both = np.hstack([np.cos(angles), np.sin(angles)])
        x, y = np.split(fit_nested(both, self.cells, self.levels, self.cohorts).means.T, 2, axis=1)
        vectors = x + 1j * y
        # The seam of the circle goes opposite the cells' common direction.
        middle = np.angle(vectors.sum(axis=0))
        directions = middle + np.angle(vectors * np.exp(-1j * middle))
        offsets = angles - directions[self.cells]
        fit = fit_nested(np.cos(offsets), self.cells, self.levels, self.cohorts)
        each = [fit.estimate(cell * fit.present) for cell in np.eye(len(vectors))]
        chance = np.array([special.stdtr(e.freedom, -e.value / e.error) for e in each])
        counts = pd.DataFrame(angles).groupby(self.cells).count().to_numpy()
        rayleigh = np.exp(-counts * np.abs(vectors) ** 2)
        is_directed = np.where(np.isnan(chance), rayleigh, chance) < _DIRECTED
        lengths = np.where(is_directed, np.abs(vectors), np.nan)
        return directions[self.cells] + np.sin(offsets) / lengths[self.cells]

    def _wrapped(self, values: Floats) -> Floats:
        """The values, with angles brought to within half a turn of 0."""
        turns = np.round(values / np.where(self.periods > 0, self.periods, np.inf))
        return values - turns * self.periods


def _either(mask: Bools, chosen: Estimate, otherwise: Estimate) -> Estimate:
    names = [field.name for field in fields(Estimate)]
    return Estimate(*(np.where(mask, getattr(chosen, n), getattr(otherwise, n)) for n in names))


def _p_value(value: Floats, error: Floats, freedom: Floats) -> Floats:
    return 2 * special.stdtr(freedom, -np.abs(value / error))
