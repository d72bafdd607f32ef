"""Tracks of growing tips, in two groups that differ in known ways."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.tips.model import THESIS, Dynamics, Switching, stationary
from neuromorph.tips.simulate import simulate_tracks

FRAME_INTERVAL = 0.1
# Switches a second from the row's state to the column's: growing, paused, shrinking.
CONTROL_RATES = np.array([[0, 0.6, 0.3], [0.5, 0, 0.4], [0.4, 0.7, 0]])
# Treated tips leave a pause half as often, and grow at three quarters of the speed.
TREATED_RATES = CONTROL_RATES * [[1], [0.5], [1]]
TREATED_GROWTH = 0.75


def known_dynamics(rates: Floats, growth: float = 1.0) -> Dynamics:
    """The thesis's velocities with (3, 3) switching rates, and growth scaled by a factor."""
    switching = Switching(rates, FRAME_INTERVAL)
    mu = THESIS.mu + np.log([growth, 1, 1])
    return Dynamics(replace(THESIS, mu=mu, weight=stationary(switching.transitions)), switching)


def unlike_tips(
    rng: np.random.Generator, growth: Floats, points: int = 100, spread: float = 0.25
) -> pd.DataFrame:
    """A table `track, time, length` with a track for each of the (t,) factors of `growth`.

    Each tip has a pace of its own, which scales all its speeds and has this `spread` in its log.
    """
    table = simulate_tracks(known_dynamics(CONTROL_RATES), len(growth), points, rng)
    moves = np.diff(table["length"].to_numpy().reshape(-1, points), axis=1)
    is_growing = table.pop("state").eq("growing").to_numpy().reshape(-1, points)[:, :-1]
    pace = np.exp(rng.normal(0, spread, (len(growth), 1)))
    moves *= pace * np.where(is_growing, growth[:, None], 1)
    return table.assign(length=np.pad(moves, [(0, 0), (1, 0)]).cumsum(axis=1).ravel())


def two_groups(rng: np.random.Generator, tracks: int = 30, points: int = 150) -> pd.DataFrame:
    """A table `group, track, time, length`, in seconds and µm, with `tracks` tracks a group."""
    groups = {
        "control": known_dynamics(CONTROL_RATES),
        "treated": known_dynamics(TREATED_RATES, TREATED_GROWTH),
    }
    tables = {name: simulate_tracks(truth, tracks, points, rng) for name, truth in groups.items()}
    table = pd.concat(tables, names=["group"]).reset_index("group").reset_index(drop=True)
    return table.drop(columns="state").round({"time": 3, "length": 4})
