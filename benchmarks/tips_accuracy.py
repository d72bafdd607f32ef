"""Recovery of known tip dynamics, coverage of the intervals, and the fit to real filopodia."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Figure, show
from neuromorph.arrays import Floats
from neuromorph.io.tables.tracks import read_points
from neuromorph.phantoms.tracks import CONTROL_RATES, known_dynamics, unlike_tips
from neuromorph.settings.root import DEFAULTS
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.analysis import group_tables
from neuromorph.tips.fit import Fit, fit_steps
from neuromorph.tips.model import THESIS, Dynamics
from neuromorph.tips.posterior import PARAMETERS, Posterior
from neuromorph.tips.simulate import simulate_tracks, simulate_velocities
from neuromorph.tips.steps import steps_of
from neuromorph.tips.units import Units, estimate, spread, units_of, widened_draws

TRACKS, POINTS = 441, 300
DATA_SETS, SET_VELOCITIES, SET_TRACKS, SET_POINTS = 100, 2000, 20, 100
# A fixed, shorter run for the many small fits.
BRIEF = TipSettings(draws=250, burn_in=60)
SAMPLES, GROUP_TIPS = 90, 30
GROWTH = ("speed_growing",)
Sample = tuple[Fit, Units]
SWITCHING = known_dynamics(CONTROL_RATES)
TIMING = "^(rate|dwell)_"


def figures() -> Iterator[Figure]:
    yield from recovery(np.random.default_rng(1))
    yield from coverage(np.random.default_rng(2))
    yield from unlike_groups(np.random.default_rng(4))
    yield from filopodia(np.random.default_rng(3))


def recovery(rng: np.random.Generator) -> Iterator[Figure]:
    velocities = simulate_velocities(THESIS, TRACKS * POINTS, rng)
    found = judged(velocities, Dynamics(THESIS), TipSettings(), 0.99, rng).loc[list(PARAMETERS)]
    error, r_hat = (found["mean"] - found["truth"]).abs().max(), found["r_hat"].max()
    inside = f"{found['inside'].sum()} of 9; greatest error {error:.4f}"
    yield Figure(
        "Thesis's parameters inside their 99% intervals", inside, "9", all(found["inside"])
    )
    yield Figure("Their greatest R-hat", f"{r_hat:.4f}", "under 1.01", r_hat < 1.01)
    steps = simulated_steps(TRACKS, POINTS, rng)
    found = judged(steps, SWITCHING, TipSettings(), 0.99, rng).filter(regex=TIMING, axis="index")
    error = (found["mean"] / found["truth"] - 1).abs().max()
    inside = f"{found['inside'].sum()} of 9; greatest error {error:.1%}"
    yield Figure(
        "Rates and dwell times inside their 99% intervals", inside, "9", all(found["inside"])
    )


def coverage(rng: np.random.Generator) -> Iterator[Figure]:
    sets = (simulate_velocities(THESIS, SET_VELOCITIES, rng) for _ in range(DATA_SETS))
    inside = [judged(table, Dynamics(THESIS), BRIEF, 0.9, rng)["inside"] for table in sets]
    yield covered("the nine parameters", pd.DataFrame(inside)[list(PARAMETERS)])
    sets = (simulated_steps(SET_TRACKS, SET_POINTS, rng) for _ in range(DATA_SETS))
    inside = [judged(table, SWITCHING, BRIEF, 0.9, rng)["inside"] for table in sets]
    yield covered("the nine parameters, from tracks", pd.DataFrame(inside)[list(PARAMETERS)])
    yield covered("rates and dwell times", pd.DataFrame(inside).filter(regex=TIMING))


def covered(what: str, inside: pd.DataFrame, sets: int = DATA_SETS) -> Figure:
    each = inside.mean()
    return Figure(
        f"Coverage of 90% intervals in {sets} data sets: {what}",
        f"{each.mean():.1%}; singly {each.min():.1%} ({each.idxmin()}) to "
        f"{each.max():.1%} ({each.idxmax()})",
        "85% to 95%",
        0.85 <= each.mean() <= 0.95,
    )


def unlike_groups(rng: np.random.Generator) -> Iterator[Figure]:
    """Two groups whose tips differ in speed by 25%. Any two samples can be compared."""
    alike = [tips_fitted(rng, np.ones(GROUP_TIPS)) for _ in range(SAMPLES)]
    inside = holds_zero(alike, 0.9)
    yield covered("no difference between groups of 30 unlike tips", inside, SAMPLES)
    growth = inside["speed_growing"].mean()
    strict = 1 - holds_zero(alike, 0.99, names=GROWTH).mean().item()
    before = holds_zero([(fit, Units(units.codes)) for fit, units in alike], 0.9, names=GROWTH)[
        GROWTH[0]
    ]
    shown = f"{growth:.1%} (counting steps: {before.mean():.1%}); 99% intervals miss {strict:.1%}"
    yield Figure("The same for the growth speed alone", shown, "85% to 95%", 0.85 <= growth <= 0.95)
    faster = [tips_fitted(rng, np.full(GROUP_TIPS, 1.3)) for _ in range(SAMPLES // 3)]
    found = [1 - holds_zero(faster, level, alike, GROWTH).mean().item() for level in (0.9, 0.99)]
    yield Figure("A 30% faster growth found at 90%, and at 99%", "{:.0%}, {:.0%}".format(*found))
    spreads = pd.concat(spread(*each) for each in alike).groupby("parameter")["sd"]
    low, middle, high = spreads.get_group("speed_growing").quantile([0.05, 0.5, 0.95])
    yield Figure(
        "Spread of growth between tips, truly 0.25", f"{middle:.2f} ({low:.2f} to {high:.2f})"
    )
    paces = (np.repeat(rng.lognormal(0, 0.2, 4), 6) for _ in range(SAMPLES))
    nested = holds_zero([tips_fitted(rng, own, animals=4) for own in paces], 0.9)
    yield covered("no difference between groups of 4 unlike animals", nested, SAMPLES)
    yield Figure("The same for the growth speed alone", f"{nested['speed_growing'].mean():.1%}")


def tips_fitted(rng: np.random.Generator, growth: Floats, animals: int = 0) -> tuple[Fit, Units]:
    """A fit, and units that it shares with no other."""
    points = unlike_tips(rng, growth, SET_POINTS).assign(group="")
    if animals:
        points["level:animal"] = (points["track"] - 1) * animals // len(growth)
    steps = steps_of(points, BRIEF).table
    units = units_of(steps, BRIEF)
    return fit_steps(steps, BRIEF, rng), Units(units.codes + rng.integers(2**40), units.level)


def holds_zero(
    samples: list[Sample], interval: float, others: Sequence[Sample] = (), names: Sequence[str] = ()
) -> pd.DataFrame:
    """Whether each difference's interval holds zero, for each sample against a few more."""
    names = names or list(samples[0][0].posterior.named)
    own, other = (
        [{name: estimate(fit, name, units) for name in names} for fit, units in group]
        for group in (samples, others or samples)
    )
    pairs = ((a, other[(i + step) % len(other)]) for i, a in enumerate(own) for step in (1, 2, 3))
    ends = [(1 - interval) / 2, (1 + interval) / 2]
    return pd.DataFrame(
        {name: np.quantile(a[name].minus(b[name]).widened(), ends).prod() <= 0 for name in names}
        for a, b in pairs
    )


def filopodia(rng: np.random.Generator) -> Iterator[Figure]:
    points = read_points(DATA / "tips" / "filopodia.csv", DEFAULTS)
    for settings in (TipSettings(window=1), TipSettings(window=4)):
        for group, steps in group_tables(steps_of(points, settings).table, settings).items():
            fit = fit_steps(steps, settings, rng)
            good, r_hat = fit.goodness, fit.posterior.mixing["r_hat"].max()
            yield Figure(
                f"Filopodia, {group}, window {settings.window} ({len(steps)} velocities)",
                f"R-hat {r_hat:.3f}; distance {good.distance:.3f}; correlation "
                f"{good.correlation:.2f} (model {good.model_correlation:.2f}); track spread "
                f"{good.track_spread:.1f}",
            )


def simulated_steps(tracks: int, points: int, rng: np.random.Generator) -> pd.DataFrame:
    return steps_of(simulate_tracks(SWITCHING, tracks, points, rng).assign(group=""), BRIEF).table


def judged(
    steps: pd.DataFrame,
    truth: Dynamics,
    settings: TipSettings,
    interval: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The summary of a fit, with each `truth` and whether it is `inside` the interval."""
    fit = fit_steps(steps, settings, rng)
    widened = widened_draws(fit, units_of(steps, settings))
    found = fit.posterior.summary(interval, widened).set_index("parameter")
    found["truth"] = pd.Series(Posterior(truth.mixture, truth.switching).named).astype(float)
    return found.assign(inside=found["truth"].between(found["low"], found["high"]))


if __name__ == "__main__":
    show(figures())
