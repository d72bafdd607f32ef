"""Gibbs samplers that alternate between the points' states and the parameters.

All chains advance together, along the first axis of every array. Only the parameters are kept of
each iteration: the points' states go into a running sum.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.tips.bins import Bins
from neuromorph.tips.model import GROWING, PAUSED, Mixture, stationary
from neuromorph.tips.prior import POINTS_FOR_SHARE, draw_shares
from neuromorph.tips.start import Start

# Each chain's thresholds are scaled by a factor in this range. R-hat can only show a failure to
# mix if the chains start apart.
START_SPREAD = (0.7, 1.4)
# Beyond this, a state is certain and the exponential would overflow.
GREATEST_LOG_RATIO = 300.0
# The draws under which tracks are judged: fewer where the tracks are many, to bound the memory.
_MOST_PICKED, _FEWEST_PICKED, _MOST_LIKELIHOODS = 2000, 200, 20_000_000


@dataclass(frozen=True, eq=False)
class Draws:
    """The result of one run of the chains.

    Attributes:
        mixture: The parameters, with leading axes (chains, draws).
        transitions: (chains, draws, 3, 3), or None for independent velocities.
        moving: (n,) the posterior probability that each point is not paused.
    """

    mixture: Mixture
    transitions: Floats | None
    moving: Floats


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """The log likelihood of each of t tracks under some of the draws.

    Attributes:
        tracks: (n,) each point's track, counted from 0.
        picked: (s,) those draws, counted through the chains.
        deviations: (t, s) the log likelihoods, less each track's mean.
    """

    tracks: Ints
    picked: Ints
    deviations: Floats

    def covariances(self, draws: Floats) -> Floats:
        """The covariance of a quantity's (chains, draws) with each track's: (t,)."""
        values = draws.ravel()[self.picked]
        return self.deviations @ (values - values.mean()) / len(values)


class Chains(ABC):
    """Chains over (n,) velocities, each started near the same thresholds."""

    def __init__(self, start: Start, chains: int, rng: np.random.Generator) -> None:
        self._bins, self._prior, self._rng = start.bins, start.prior, rng
        thresholds = start.thresholds * rng.uniform(*START_SPREAD, (chains, 2))
        self._mixture = self._parameters_given(self._bins.beyond(thresholds))

    @abstractmethod
    def run(self, iterations: int) -> Draws:
        """Go on from where the chains stand."""

    def _parameters_given(self, moving: Ints) -> Mixture:
        return self._prior.draw(self._bins.totals(moving), self._bins.zeros, self._rng)


class MixtureChains(Chains):
    """The sampler for velocities that are independent of one another."""

    def run(self, iterations: int) -> Draws:
        """Go on from where the chains stand."""
        kept, chances = [], np.zeros(len(self._bins.counts))
        for _ in range(iterations):
            chance = expit(np.subtract(*self._bins.log_joints(self._mixture)))
            self._mixture = self._parameters_given(self._rng.binomial(self._bins.counts, chance))
            kept.append(self._mixture)
            chances += chance.mean(axis=0)
        by_point = np.append(chances / iterations, 0)[self._bins.index]
        return Draws(_combined(kept, np.stack), None, by_point)


class SwitchingChains(Chains):
    """The sampler for tracks: a hidden Markov model, whose long-run shares are the weights.

    The velocities are in order of time, and `first`, (n,), marks those that follow no other.
    """

    def __init__(self, start: Start, first: Bools, chains: int, rng: np.random.Generator) -> None:
        # Loading the compiler takes a second, which a fit to bare velocities need not pay.
        from neuromorph.tips.paths import Paths

        super().__init__(start, chains, rng)
        self._paths = Paths(self._bins.index, _sides(self._bins), first, chains)
        # Rows: after each of the three states, and at the start of a run.
        self._table = np.repeat(self._mixture.weight[:, None], 4, axis=1)

    def run(self, iterations: int) -> Draws:
        """Go on from where the chains stand."""
        kept, tables, by_point = [], [], np.zeros(len(self._bins.index), np.int64)
        for _ in range(iterations):
            ratios = _ratios(self._bins, self._mixture)
            moving, switches = self._paths.draw(ratios, self._table, by_point, self._rng)
            self._mixture = self._parameters_given(moving[:, :-1])
            self._table = draw_shares(switches + POINTS_FOR_SHARE, self._rng)
            kept.append(self._mixture)
            tables.append(self._table)
        transitions = np.stack(tables, axis=1)[:, :, :3]
        mixture = replace(_combined(kept, np.stack), weight=stationary(transitions))
        return Draws(mixture, transitions, by_point / (iterations * len(self._table)))


def joined(runs: list[Draws]) -> Draws:
    """Successive runs of the same chains, as one."""
    mixture = _combined([run.mixture for run in runs], np.concatenate)
    transitions = [run.transitions for run in runs if run.transitions is not None]
    lengths = [run.mixture.mu.shape[1] for run in runs]
    moving = np.average([run.moving for run in runs], axis=0, weights=lengths)
    return Draws(mixture, np.concatenate(transitions, axis=1) if transitions else None, moving)


def likelihoods(bins: Bins, draws: Draws, first: Bools, tracks: Ints) -> Likelihoods:
    """Each track's log likelihood. `first` and `tracks` are (n,), as the binned velocities are."""
    total = draws.mixture.zero_share.size
    count = min(
        total, max(_MOST_LIKELIHOODS // (int(tracks.max()) + 1), _FEWEST_PICKED), _MOST_PICKED
    )
    picked = np.arange(count) * total // count

    def pick(values: Floats) -> Floats:
        return values.reshape(total, *values.shape[2:])[picked]

    mixture = Mixture(*(pick(getattr(draws.mixture, field.name)) for field in fields(Mixture)))
    in_bins = csr_array(
        (np.ones(len(tracks)), (tracks, bins.index)), (tracks.max() + 1, len(bins.counts) + 1)
    )
    if_zero = np.log(mixture.zero_share.clip(np.finfo(float).tiny))
    if draws.transitions is None:
        if_zero += np.log(mixture.weight[:, PAUSED])
        sums = in_bins @ np.vstack([np.logaddexp(*bins.log_joints(mixture)).T, if_zero])
    else:
        from neuromorph.tips.paths import add_log_evidence

        # Where a ratio is capped, what it is a ratio to must make up for that.
        if_moving, if_paused = bins.log_densities(mixture)
        bases = np.maximum(if_paused, if_moving - GREATEST_LOG_RATIO)
        sums = in_bins @ np.vstack([bases.T, if_zero])
        # The sampler learns nothing else from a run's first state, so its chances stay fixed.
        starts = np.tile(mixture.weight.mean(axis=0), (count, 1, 1))
        table = np.moveaxis(np.concatenate([pick(draws.transitions), starts], axis=1), 0, -1).copy()
        ratios = _ratios(bins, mixture).T.copy()
        add_log_evidence(bins.index, _sides(bins), first, tracks, ratios, table, sums)
    return Likelihoods(tracks, picked, sums - sums.mean(axis=1, keepdims=True))


def _sides(bins: Bins) -> Ints:
    """Each point's state if it moves: (n,)."""
    return np.append(bins.side, GROWING)[bins.index]


def _ratios(bins: Bins, mixture: Mixture) -> Floats:
    """Each bin's density if moving over that if paused; last, 0 for the exact zeros."""
    logs = np.subtract(*bins.log_densities(mixture))
    ratios = np.exp(np.clip(logs, -GREATEST_LOG_RATIO, GREATEST_LOG_RATIO))
    return np.column_stack([ratios, np.zeros(len(ratios))])


def _combined(parts: list[Mixture], combine: Callable[..., Floats]) -> Mixture:
    """The parts stacked, or concatenated, along the axis of draws."""
    names = [field.name for field in fields(Mixture)]
    return Mixture(*(combine([getattr(part, name) for part in parts], axis=1) for name in names))
