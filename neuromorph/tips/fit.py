"""Fitting the three states to one population of velocities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.cleaning import grid_step, outliers, unrounded
from neuromorph.tips.evidence import needless_states
from neuromorph.tips.gibbs import Chains, MixtureChains, SwitchingChains
from neuromorph.tips.mixture import DIRECTION, GROWING, SHRINKING, STATES
from neuromorph.tips.posterior import Posterior
from neuromorph.tips.switching import switching_of

# Ten a state. With fewer, the intervals describe the prior.
FEWEST_VELOCITIES = 30
FEWEST_IN_A_DIRECTION = 3
# Chains have mixed below this R-hat and above this effective size (Vehtari and others, 2021).
MIXED_R_HAT = 1.01
MIXED_SIZE = 400
# Left to themselves, chains run for longer and longer until the ends of a 99% interval are steady.
RUN_LENGTHS = (500, 3000, 10_000)
AMPLE_SIZE = 1000
# One transition matrix stands for steps whose lengths vary by less than this share.
EVEN_STEPS = 0.25


@dataclass(frozen=True, eq=False)
class Fit:
    """The result for one population.

    Attributes:
        posterior: The draws.
        kept: (n,) which rows were not outliers.
        velocities: (kept,) the values modelled.
        probabilities: (kept, 3) the posterior probability of each state.
        notes: What the user should know.
    """

    posterior: Posterior
    kept: Bools
    velocities: Floats
    probabilities: Floats
    notes: tuple[str, ...]


def fit_steps(steps: pd.DataFrame, settings: TipSettings, rng: np.random.Generator) -> Fit:
    """Fit a table with a `velocity` column; with `run` and `duration`, its switching too."""
    kept, velocities, notes = _cleaned(steps["velocity"].to_numpy(float), settings, rng)
    notes += tuple(_needless_note(state) for state in needless_states(velocities))
    first = run_starts(steps, kept) if settings.switching and "run" in steps else None
    if first is not None and np.count_nonzero(~first) < max(FEWEST_VELOCITIES, len(first) / 2):
        first = None
        notes += ("the tracks are too short to give switching rates.",)
    if first is None:
        posterior, moving = _sampled(MixtureChains(velocities, settings.chains, rng), settings)
    else:
        chains = SwitchingChains(velocities, first, settings.chains, rng)
        posterior, moving = _sampled(chains, settings, float(steps["duration"].mean()))
        notes += _uneven_notes(steps["duration"])
    by_state = [moving * (velocities > 0), 1 - moving, moving * (velocities < 0)]
    notes += _posterior_notes(posterior)
    return Fit(posterior, kept, velocities, np.column_stack(by_state), notes)


def run_starts(steps: pd.DataFrame, kept: Bools) -> Bools:
    """Which kept steps follow no other: at a track's start, after a gap or after an outlier."""
    follows = steps["run"].diff().eq(0).to_numpy() & np.roll(kept, 1)
    return ~follows[kept]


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
            f"{wild.sum()} of {len(wild)} velocities were left out as outliers, the slowest at "
            f"{np.abs(velocities[wild]).min():.3g}. Set the limit with --max-speed.",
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


def _sampled(chains: Chains, settings: TipSettings, step: float = 1.0) -> tuple[Posterior, Floats]:
    """The posterior of the first run that is long enough, and each point's chance of moving."""
    if settings.burn_in:
        chains.run(settings.burn_in)
    for length in (settings.draws,) if settings.draws else RUN_LENGTHS:
        draws = chains.run(length)
        switching = None if draws.transitions is None else switching_of(draws.transitions, step)
        posterior = Posterior(draws.mixture, switching)
        if _has_mixed(posterior, AMPLE_SIZE):
            break
    return posterior, draws.moving


def _has_mixed(posterior: Posterior, size: int) -> bool:
    mixing = posterior.mixing
    return bool(mixing["r_hat"].max() < MIXED_R_HAT and mixing["ess"].min() >= size)


def _needless_note(state: int) -> str:
    name = STATES[state]
    return (
        f"the data show no {name} state: a model without one fits as well. Do not use mu_{name}, "
        f"sigma_{name} or its rates."
    )


def _uneven_notes(durations: pd.Series) -> tuple[str, ...]:
    if durations.std() <= EVEN_STEPS * durations.mean():
        return ()
    return (
        f"time steps vary from {durations.min():.3g} to {durations.max():.3g}, and the rates take "
        "them all to be the mean. Fit different frame rates as different groups.",
    )


def _posterior_notes(posterior: Posterior) -> tuple[str, ...]:
    notes: tuple[str, ...] = ()
    if not _has_mixed(posterior, MIXED_SIZE):
        r_hat, size = posterior.mixing["r_hat"], posterior.mixing["ess"]
        notes += (
            f"the chains have not mixed (R-hat {r_hat.max():.3f} for {r_hat.idxmax()}, least "
            f"effective sample size {size.min():.0f}), so do not trust the intervals. Raise "
            "--draws; if that does not help, the data do not single out three states.",
        )
    if posterior.switching is not None and not posterior.switching.resolved:
        notes += (
            "states change about as fast as the frames, so the switching rates are lower bounds "
            "and the dwell times upper bounds.",
        )
    return notes
