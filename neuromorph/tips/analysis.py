"""Fitting all tips together, and each group by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.parallel import Mapper
from neuromorph.settings.tips import TipSettings
from neuromorph.study.wording import counted
from neuromorph.tips.fit import Fit, fit_steps
from neuromorph.tips.model import TipModel
from neuromorph.tips.units import Units, units_of, widened_draws

# What the fit to every tip is called beside those of the groups.
POOLED = "(all)"

_Job = tuple[pd.DataFrame, np.random.Generator]


@dataclass(frozen=True, eq=False)
class Analysis:
    """The fits to one table.

    Attributes:
        pooled: The fit to every tip.
        groups: The fit to each group, in order of appearance. Empty if there is only one.
        failures: Why each remaining group could not be fitted.
        units: The tracks, and what holds them.
    """

    pooled: Fit
    groups: Mapping[str, Fit]
    failures: Mapping[str, str]
    units: Units

    @cached_property
    def widened(self) -> dict[str, dict[str, Floats]]:
        """For each of the `fits`, the draws that its intervals are read from."""
        return {name: widened_draws(fit, self.units) for name, fit in self.fits.items()}

    @property
    def basis(self) -> str:
        """What the intervals count, like `from 60 tracks`."""
        if (level := self.units.level) is None:
            return "taking every velocity to be independent"
        return f"from {counted(self.units.codes[level].nunique(), level)}"

    def summary(self, name: str, interval: float) -> pd.DataFrame:
        """`parameter, mean, low, high, r_hat, ess` of one of the `fits`."""
        return self.fits[name].posterior.summary(interval, self.widened[name])

    @property
    def fits(self) -> dict[str, Fit]:
        """Every fit by name, the pooled one first."""
        return {POOLED: self.pooled, **self.groups}

    @property
    def finest(self) -> Mapping[str, Fit]:
        """The groups' fits, or the pooled one if there are none."""
        return self.groups or self.fits

    @property
    def model(self) -> TipModel:
        """The posterior means."""
        groups = {name: fit.posterior.mean() for name, fit in self.groups.items()}
        return TipModel(self.pooled.posterior.mean(), groups)

    @property
    def notes(self) -> list[str]:
        """What the user should know, with the name of the group that it concerns."""
        notes = [
            f"group '{name}': {note}" if self.groups else note
            for name, fit in self.finest.items()
            for note in (*fit.notes, *fit.posterior.mixing_notes, *fit.goodness.notes)
        ]
        # Groups that differ make the pooled fit a poor one, which is no news. Its mixing is.
        if self.groups:
            notes += [f"all groups together: {note}" for note in self.pooled.posterior.mixing_notes]
        if not all(map(_is_resolved, self.fits.values())):
            notes.append(
                "states change about as fast as the frames, so the switching rates are lower "
                "bounds and the dwell times upper bounds."
            )
        return [*self.units.notes, *notes]


def analyse(
    steps: pd.DataFrame, settings: TipSettings, seed: int, mapper: Mapper = map
) -> Analysis:
    """Fit a `Steps.table`. A group that cannot be fitted costs only itself."""
    groups, units = group_tables(steps, settings), units_of(steps, settings)
    rng = np.random.default_rng(seed)
    jobs = zip([steps, *groups.values()], rng.spawn(len(groups) + 1), strict=True)
    pooled, *results = _on_one_footing(list(mapper(partial(_attempt, settings), jobs)))
    if isinstance(pooled, str):
        raise InputError(pooled)
    named = dict(zip(groups, results, strict=True))
    fits = {name: result for name, result in named.items() if isinstance(result, Fit)}
    failures = {name: result for name, result in named.items() if isinstance(result, str)}
    return Analysis(pooled, fits, failures, units)


def group_tables(steps: pd.DataFrame, settings: TipSettings) -> dict[str, pd.DataFrame]:
    """The steps of each group that is to be fitted by itself."""
    tables = {str(name): table for name, table in steps.groupby("group", sort=False)}
    return tables if settings.by_group and len(tables) > 1 else {}


def _attempt(settings: TipSettings, job: _Job) -> Fit | str:
    """The fit, or why there is none."""
    steps, rng = job
    try:
        return fit_steps(steps, settings, rng)
    except InputError as error:
        return str(error)


def _is_resolved(fit: Fit) -> bool:
    return fit.posterior.switching is None or fit.posterior.switching.resolved


def _on_one_footing(results: list[Fit | str]) -> list[Fit | str]:
    """Lower bounds on the rates for every fit, if one has no better.

    A rate beside a lower bound would show a difference between groups that are alike.
    """
    if all(isinstance(result, str) or _is_resolved(result) for result in results):
        return results
    return [
        result if isinstance(result, str) else replace(result, posterior=result.posterior.bounded())
        for result in results
    ]
