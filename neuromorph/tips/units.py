"""Intervals in which the track, or the cell or animal that holds it, is the unit.

The sampler takes all tips to share one set of parameters. Real tips differ, so its intervals are
too narrow. How far an estimate would move without one track is the covariance, over the draws, of
the estimate with that track's log likelihood. Those moves give a jackknife over whole units without
a single refit, and the draws are widened to match it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri, stdtrit

from neuromorph.arrays import Floats, Ints
from neuromorph.settings.study import StudySettings
from neuromorph.settings.tips import TipSettings
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import categories, first_rows
from neuromorph.study.wording import counted, plural, some_of
from neuromorph.tips.fit import Fit
from neuromorph.tips.model import STATES
from neuromorph.tips.steps import LEVEL, track_key

# With fewer units than this in a group, their spread is itself little known.
FEW_UNITS = 5
_LOGGED, _SHARES = ("sigma_", "speed_", "dwell_"), ("weight_", "zero_share")
# Two units give so long a tail that the exponential of its end would overflow.
_GREATEST_LOG = 50.0
# Student's quantiles are slow to work out, so they are read off at these normal scores.
_SCORES = np.linspace(0.05, 4.5, 45)


@dataclass(frozen=True, eq=False)
class Units:
    """For each level, from the outermost to `track`, the unit (n,) of each of a table's steps.

    Intervals count the units of `level`, which is None if there are no tracks.
    """

    codes: pd.DataFrame
    level: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """A quantity's (chains, draws), and the jackknife over units: how each one `moves` it."""

    draws: Floats
    moves: pd.Series
    freedom: float

    @property
    def variance(self) -> float:
        """The variance between samples of units."""
        return float(self.moves @ self.moves)

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference. A unit that is in both groups moves both, so it is paired."""
        # The groups were fitted apart, so any pairing of their draws is a draw of the pair.
        count = min(self.draws.shape[1], other.draws.shape[1])
        draws = self.draws[:, -count:] - other.draws[:, -count:]
        moves = self.moves.sub(other.moves, fill_value=0)
        if len(moves) < len(self.moves) + len(other.moves):
            return Estimate(draws, moves, min(self.freedom, other.freedom))
        # Welch and Satterthwaite's degrees of freedom.
        noise = sum(own.variance**2 / own.freedom for own in (self, other))
        return Estimate(draws, moves, float(moves @ moves) ** 2 / noise if noise else np.inf)

    def widened(self) -> Floats:
        """The draws (m,), with each quantile as far out as Student's t puts it, and no nearer."""
        draws = self.draws.ravel()
        if not (self.variance and draws.std()):
            return draws
        scores = np.abs(ndtri((draws.argsort().argsort() + 0.5) / len(draws)))
        t_over_normal = np.interp(scores, _SCORES, stdtrit(self.freedom, ndtr(_SCORES)) / _SCORES)
        stretch = np.sqrt(self.variance) / draws.std() * t_over_normal
        return np.median(draws) + (draws - np.median(draws)) * stretch.clip(1)


def units_of(steps: pd.DataFrame, settings: TipSettings) -> Units:
    """The units of a `Steps.table`, and the outermost level of which every group has several."""
    if "track" not in steps:
        return Units(pd.DataFrame(index=steps.index))
    track = steps.groupby(track_key(steps), sort=False).ngroup().to_numpy()
    tracks = steps.iloc[first_rows(track)].set_index("track")
    codes, notes = _levels(tracks, settings)
    table = pd.DataFrame({name: own[track] for name, own in codes.items()}, steps.index)
    table["track"] = track
    counts = table.groupby(steps["group"], sort=False).nunique()
    level = next((name for name in table if counts[name].min() > 1), "track")
    return Units(table, level, (*notes, *_replication_notes(counts, level)))


def estimate(fit: Fit, name: str, units: Units, values: Floats | None = None) -> Estimate:
    """One of a fit's named quantities, or `values` (chains, draws) that are a function of it."""
    draws = fit.posterior.named[name] if values is None else values
    moves, shares = _moves(fit, draws, units, units.level)
    if len(moves) < 2:
        return Estimate(draws, moves[:0], np.inf)
    # A large unit pulls the estimate towards itself, and so hides part of its own move.
    jackknife = moves / (1 - shares) * np.sqrt(1 - 1 / len(moves))
    return Estimate(draws, jackknife, max(1 / float(shares @ shares) - 1, 1.0))


def widened_draws(fit: Fit, units: Units) -> dict[str, Floats]:
    """The draws (m,) of each named quantity, widened on a scale that keeps them in range."""
    found = {}
    for name, draws in fit.posterior.named.items():
        if name.startswith(_LOGGED):
            logs = estimate(fit, name, units, np.log(draws)).widened()
            found[name] = np.exp(logs.clip(max=_GREATEST_LOG))
        elif name.startswith(_SHARES):
            odds = logit(draws.clip(1e-12, 1 - 1e-12))
            found[name] = expit(estimate(fit, name, units, odds).widened())
        else:
            lowest = 0 if name.startswith("rate_") else -np.inf
            found[name] = estimate(fit, name, units).widened().clip(lowest)
    return found


def spread(fit: Fit, units: Units) -> pd.DataFrame:
    """`level, units, parameter, sd`: how much the units of each level truly differ.

    That of a speed is relative, being that of its logarithm. A level's variance is what its units
    add to that of the next level in, and the tracks' is what they add to chance.
    """
    rows = []
    for state, word in enumerate(STATES):
        weights = fit.probabilities[fit.kept, state]
        measures = {f"speed_{word}": (f"mu_{word}", weights), f"weight_{word}": (None, None)}
        for name in filter(fit.posterior.named.__contains__, measures):
            source, counts = measures[name]
            draws = fit.posterior.named[source or name]
            within, weight = draws.var(), 0.0
            for level in units.codes.columns[::-1]:
                moves, shares = _moves(fit, draws, units, level, counts)
                if len(moves) > 1 and shares @ shares > weight + 1e-9:
                    total = moves @ (moves / (1 - shares))
                    variance = max(total - within, 0) / (shares @ shares - weight)
                    rows.append((level, len(moves), name, float(np.sqrt(variance))))
                    within, weight = max(total, within), shares @ shares
    return pd.DataFrame(rows, columns=["level", "units", "parameter", "sd"])


def _moves(
    fit: Fit, draws: Floats, units: Units, level: str | None, counts: Floats | None = None
) -> tuple[pd.Series, pd.Series]:
    """How far each unit of the level pulls the mean of the draws, and its share of the steps."""
    if level is None or fit.likelihoods is None:
        return pd.Series(dtype=float), pd.Series(dtype=float)
    of_step = units.codes.loc[fit.steps.index[fit.kept], level].to_numpy()
    of_track = of_step[first_rows(fit.likelihoods.tracks)]
    moves = pd.Series(fit.likelihoods.covariances(draws)).groupby(of_track).sum()
    shares = pd.Series(np.ones(len(of_step)) if counts is None else counts + 1e-9)
    shares = shares.groupby(of_step).sum() / shares.sum()
    return moves - shares * moves.sum(), shares


def _levels(tracks: pd.DataFrame, settings: TipSettings) -> tuple[Mapping[str, Ints], list[str]]:
    """Each track's unit at each level that holds it, and a note if their ids were in doubt."""
    names = [column.removeprefix(LEVEL) for column in tracks if column.startswith(LEVEL)]
    if not names:
        return {}, []
    stated = (
        {} if settings.paired is None else {"paired" if settings.paired else "unpaired": "group"}
    )
    table = tracks[[LEVEL + name for name in names]].set_axis(names, axis="columns")
    groups = categories("group", tracks["group"])
    design = Nesting.of(table, names, StudySettings.model_validate(stated)).design([groups])
    notes = [note.replace("paired group.", "paired.") for note in design.notes]
    return {level.name: level.codes for level in design.levels}, notes


def _replication_notes(counts: pd.DataFrame, level: str) -> Iterator[str]:
    """Warnings from the number of units at each level (columns) in each group (rows)."""

    def where(has_few: pd.Series) -> str:
        return f" in group {some_of(list(counts.index[has_few]))}" if len(counts) > 1 else ""

    for name in counts.columns[(counts == 1).any()][:1]:
        basis = "steps" if counts["track"].min() == 1 else plural(level)
        yield (
            f"there is only one {name}{where(counts[name] == 1)}, so the intervals count {basis} "
            f"and say nothing of other {plural(name)}."
        )
    if 1 < (fewest := counts[level].min()) < FEW_UNITS:
        yield (
            f"with {counted(fewest, level)}{where(counts[level] == fewest)}, the intervals are "
            f"wide: it takes more {plural(level)}, not more steps, to narrow them."
        )
