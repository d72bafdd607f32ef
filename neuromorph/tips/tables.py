"""The results of an analysis, as the tables that users read."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from neuromorph.tips.analysis import POOLED, Analysis
from neuromorph.tips.fit import Fit
from neuromorph.tips.model import STATES
from neuromorph.tips.posterior import PARAMETERS, mean_and_ends
from neuromorph.tips.steps import LEVEL
from neuromorph.tips.units import Units, estimate, spread

PROBABILITIES = [f"p_{state}" for state in STATES]
_STEP_COLUMNS = ["row", "group", "track", "time", "duration", "length", "velocity"]


def result_tables(analysis: Analysis, interval: float) -> dict[str, pd.DataFrame]:
    """Each table by name. `groups`, `differences` and `spread` need groups or tracks."""
    pooled = analysis.summary(POOLED, interval)
    is_parameter = pooled["parameter"].isin(PARAMETERS)
    tables = {
        "parameters": pooled[is_parameter],
        "kinetics": pooled[~is_parameter],
        "states": states(analysis),
        "goodness": _stacked({name: _goodness(fit) for name, fit in analysis.fits.items()}),
    }
    if analysis.groups:
        tables["groups"] = _summaries(analysis, analysis.groups, interval)
    if len(analysis.groups) > 1:
        tables["differences"] = differences(analysis, interval)
    if analysis.units.level:
        spreads = {name: spread(fit, analysis.units) for name, fit in analysis.finest.items()}
        tables["spread"] = _stacked(spreads)
    return tables


def estimates(analysis: Analysis, interval: float) -> pd.DataFrame:
    """Every estimate of every fit, the pooled one first."""
    return _summaries(analysis, analysis.fits, interval)


def states(analysis: Analysis) -> pd.DataFrame:
    """Each velocity with the probability of each state, by its own group's fit if there is one."""
    table = fit_states(analysis.pooled)
    for fit in analysis.groups.values():
        table.loc[fit.steps.index] = fit_states(fit)
    return table if table["group"].ne("").any() else table.drop(columns="group")


def fit_states(fit: Fit) -> pd.DataFrame:
    """The steps of one fit with their probabilities, likeliest `state` and `outlier` mark."""
    return fit.steps.filter(_STEP_COLUMNS).assign(
        **dict(zip(PROBABILITIES, fit.probabilities.T, strict=True)),
        state=np.take(STATES, fit.probabilities.argmax(axis=1)),
        outlier=(~fit.kept).astype(int),
        **{name.removeprefix(LEVEL): ids for name, ids in fit.steps.filter(like=LEVEL).items()},
    )


def differences(analysis: Analysis, interval: float) -> pd.DataFrame:
    """Each later group minus each earlier one, its `reference`."""
    tables = {
        (group, reference): _difference(later, earlier, analysis.units, interval)
        for (reference, earlier), (group, later) in combinations(analysis.groups.items(), 2)
    }
    names = ["group", "reference"]
    return pd.concat(tables, names=names).reset_index(names).reset_index(drop=True)


def _difference(group: Fit, reference: Fit, units: Units, interval: float) -> pd.DataFrame:
    """`parameter, mean, low, high` of group minus reference, and `p_greater` that it is above 0."""
    rows = []
    for name in filter(reference.posterior.named.__contains__, group.posterior.named):
        change = estimate(group, name, units).minus(estimate(reference, name, units))
        widened = change.widened()
        greater = (widened > 0).mean() + (widened == 0).mean() / 2
        ends = mean_and_ends(change.draws, widened, interval)
        rows.append({"parameter": name, **ends, "p_greater": greater})
    return pd.DataFrame(rows)


def _summaries(analysis: Analysis, names: Iterable[str], interval: float) -> pd.DataFrame:
    return _stacked({name: analysis.summary(name, interval) for name in names})


def _goodness(fit: Fit) -> pd.DataFrame:
    row = {
        "velocities": len(fit.kept),
        "outliers": np.count_nonzero(~fit.kept),
        "distance": fit.goodness.distance,
        "correlation": fit.goodness.correlation,
        "model_correlation": fit.goodness.model_correlation,
        "track_spread": fit.goodness.track_spread,
    }
    return pd.DataFrame([row]).dropna(axis="columns")


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["group"]).reset_index("group").reset_index(drop=True)
