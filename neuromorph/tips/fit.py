"""Fitting the three states to one population of velocities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.cleaning import grid_step, outliers, unrounded
from neuromorph.tips.gibbs import (
    Chains,
    Draws,
    Likelihoods,
    MixtureChains,
    SwitchingChains,
    joined,
    likelihoods,
)
from neuromorph.tips.goodness import Goodness, goodness_of_tracks, goodness_of_velocities
from neuromorph.tips.model import DIRECTION, GROWING, PAUSED, SHRINKING, STATES, switching_of
from neuromorph.tips.posterior import Posterior
from neuromorph.tips.start import Start, needless_states, start_for
from neuromorph.tips.steps import track_key

# Ten a state. With fewer, the intervals describe the prior.
FEWEST_VELOCITIES = 30
FEWEST_IN_A_DIRECTION = 3
# With fewer different values, a moving state would be a single number.
FEWEST_LEVELS = 5
# Left to themselves, chains go on by these runs until the ends of a 99% interval are steady. Only
# the latest runs count, so chains that are slow to mix also get a longer burn-in.
RUN_LENGTHS = (500, 500, 1000, 1500, 2500, 4000)
RUNS_KEPT = 3
AMPLE_SIZE = 1000
# One transition matrix stands for steps whose lengths vary by less than this share.
EVEN_STEPS = 0.25
# Less shrinking than this is more often a wrong column than a finding.
RARE_SHRINKING = 0.02


@dataclass(frozen=True, eq=False)
class Fit:
    """The result for one population.

    Attributes:
        steps: The n rows that were given.
        kept: (n,) which of them are not outliers.
        velocities: (kept,) the values modelled.
        probabilities: (n, 3) the posterior probability of each state. An outlier is moving.
        posterior: The draws.
        goodness: How well the posterior mean describes the data.
        notes: What was done to the data, and what they do not support.
        likelihoods: Those of the kept steps' tracks, if there are tracks.
    """

    steps: pd.DataFrame
    kept: Bools
    velocities: Floats
    probabilities: Floats
    posterior: Posterior
    goodness: Goodness
    notes: tuple[str, ...]
    likelihoods: Likelihoods | None = None


def fit_steps(steps: pd.DataFrame, settings: TipSettings, rng: np.random.Generator) -> Fit:
    """Fit a table with a `velocity` column; for the steps of tracks, its switching too."""
    kept, velocities, notes = _cleaned(steps["velocity"].to_numpy(float), settings, rng)
    start = start_for(velocities)
    first = _run_starts(steps, kept)
    are_tracks = np.count_nonzero(~first) >= max(FEWEST_VELOCITIES, len(first) / 2)
    if "run" in steps and not are_tracks:
        notes += ("the tracks are too short to give switching rates.",)
    if are_tracks and settings.switching:
        chains = SwitchingChains(start, first, settings.chains, rng)
        posterior, draws = _sampled(chains, settings, float(steps["duration"].mean()))
        notes += _uneven_notes(steps["duration"])
    else:
        posterior, draws = _sampled(MixtureChains(start, settings.chains, rng), settings)
    notes += (*_needless_notes(start, posterior), *_one_way_notes(posterior))
    probabilities = _by_state(steps["velocity"].to_numpy(), np.ones(len(steps)))
    probabilities[kept] = _by_state(velocities, draws.moving)
    tracks, of_tracks = np.zeros(len(first), int), None
    if "track" in steps:
        tracks = steps[kept].groupby(track_key(steps), sort=False).ngroup().to_numpy(copy=True)
        of_tracks = likelihoods(start.bins, draws, first, tracks)
    if are_tracks:
        shares = probabilities[kept].mean(axis=0)
        goodness = goodness_of_tracks(posterior.mean(), velocities, first, tracks, shares, rng)
    else:
        goodness = goodness_of_velocities(posterior.mean().mixture, velocities)
    return Fit(steps, kept, velocities, probabilities, posterior, goodness, notes, of_tracks)


def _run_starts(steps: pd.DataFrame, kept: Bools) -> Bools:
    """Which kept steps follow no other: at a track's start, after a gap or after an outlier."""
    if "run" not in steps:
        return kept[kept]
    follows = steps["run"].diff().eq(0).to_numpy() & np.roll(kept, 1)
    return ~follows[kept]


def _by_state(velocities: Floats, moving: Floats) -> Floats:
    """(n, 3) probabilities of the states, from (n,) probabilities of moving."""
    return np.column_stack([moving * (velocities > 0), 1 - moving, moving * (velocities < 0)])


def _cleaned(
    velocities: Floats, settings: TipSettings, rng: np.random.Generator
) -> tuple[Bools, Floats, tuple[str, ...]]:
    """Which velocities to keep, their values, and notes on what was done."""
    wild = outliers(velocities, settings.max_speed)
    usable = velocities[~wild]
    _require_three_states(usable)
    notes: tuple[str, ...] = ()
    if wild.any():
        notes += (
            f"outliers left out: {wild.sum()} of {len(wild)} velocities, from a speed of "
            f"{np.abs(velocities[wild]).min():.3g} up. Set the limit with --max-speed.",
        )
    if step := grid_step(usable):
        usable = unrounded(usable, step, rng)
        notes += (f"velocities are rounded to steps of {step:.3g}, and were spread over them.",)
    return ~wild, usable, notes


def _require_three_states(velocities: Floats) -> None:
    if len(velocities) < FEWEST_VELOCITIES:
        raise InputError(
            f"too few points: there are {len(velocities)} usable velocities, and three states need "
            f"at least {FEWEST_VELOCITIES}. Give more or longer tracks."
        )
    if not velocities.any():
        raise InputError("no tip ever moves. Check the column given by --length or --velocity.")
    for state, sign in ((SHRINKING, "negative"), (GROWING, "positive")):
        count = np.count_nonzero(np.sign(velocities) == DIRECTION[state])
        if count < FEWEST_IN_A_DIRECTION:
            raise InputError(
                f"there is no {STATES[state]} to fit: {count} of {len(velocities)} velocities are "
                f"{sign}. The model needs tips that both grow and shrink; check that the values "
                "have their signs."
            )
    if (levels := len(np.unique(velocities.astype(np.float32)))) < FEWEST_LEVELS:
        raise InputError(
            f"the velocities take only {levels} different values, too few to show the states. "
            "Measure more finely, or join steps with --window."
        )


def _sampled(chains: Chains, settings: TipSettings, step: float = 1.0) -> tuple[Posterior, Draws]:
    """The posterior once the chains have run long enough, and the draws that it is made of."""
    if settings.burn_in:
        chains.run(settings.burn_in)
    runs = []
    for length in (settings.draws,) if settings.draws else RUN_LENGTHS:
        runs.append(chains.run(length))
        draws = joined(runs[-RUNS_KEPT:])
        switching = None if draws.transitions is None else switching_of(draws.transitions, step)
        posterior = Posterior(draws.mixture, switching)
        if posterior.has_mixed(AMPLE_SIZE):
            break
    return posterior, draws


def _needless_notes(start: Start, posterior: Posterior) -> Iterator[str]:
    for state in needless_states(start.bins, start.prior, start.thresholds):
        name = STATES[state]
        if state == PAUSED and start.bins.zeros:
            yield "the pauses are all exact zeros, so do not use mu_paused or sigma_paused."
        # Noise can hide a state in the histogram that its long stays still give away.
        elif not posterior.persists(state):
            yield (
                f"the data show no {name} state: a model without one fits as well. Do not use "
                f"mu_{name}, sigma_{name} or its rates."
            )


def _one_way_notes(posterior: Posterior) -> Iterator[str]:
    if (share := posterior.mixture.weight[..., SHRINKING].mean()) < RARE_SHRINKING:
        yield (
            f"tips shrink only {share:.1%} of the time. Check that speeds have their signs, and "
            "that lengths are not the summed path of the tip."
        )


def _uneven_notes(durations: pd.Series) -> tuple[str, ...]:
    if durations.std() <= EVEN_STEPS * durations.mean():
        return ()
    return (
        f"time steps vary from {durations.min():.3g} to {durations.max():.3g}, and the rates take "
        "them all to be the mean. Fit different frame rates as different groups.",
    )
