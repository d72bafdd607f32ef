"""Recovery of known tip dynamics, coverage of the intervals, and the fit to real filopodia."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Figure, show
from neuromorph.io.tables.tracks import read_points
from neuromorph.phantoms.tracks import CONTROL_RATES, known_dynamics
from neuromorph.settings.root import DEFAULTS
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.analysis import group_tables
from neuromorph.tips.fit import fit_steps
from neuromorph.tips.model import THESIS, Dynamics
from neuromorph.tips.posterior import PARAMETERS, Posterior
from neuromorph.tips.simulate import simulate_tracks, simulate_velocities
from neuromorph.tips.steps import steps_of

TRACKS, POINTS = 441, 300
DATA_SETS, SET_VELOCITIES, SET_TRACKS, SET_POINTS = 200, 2000, 20, 100
# A fixed, shorter run for the many small fits.
BRIEF = TipSettings(draws=500, burn_in=100)
SWITCHING = known_dynamics(CONTROL_RATES)
TIMING = "^(rate|dwell)_"


def figures() -> Iterator[Figure]:
    yield from recovery(np.random.default_rng(1))
    yield from coverage(np.random.default_rng(2))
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


def covered(what: str, inside: pd.DataFrame) -> Figure:
    each = inside.mean()
    return Figure(
        f"Coverage of 90% intervals in {len(inside)} data sets: {what}",
        f"{each.mean():.1%}; singly {each.min():.1%} to {each.max():.1%}",
        "85% to 95%",
        0.85 <= each.mean() <= 0.95,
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
    found = fit_steps(steps, settings, rng).posterior.summary(interval).set_index("parameter")
    found["truth"] = pd.Series(Posterior(truth.mixture, truth.switching).named).astype(float)
    return found.assign(inside=found["truth"].between(found["low"], found["high"]))


if __name__ == "__main__":
    show(figures())
