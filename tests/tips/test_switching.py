from itertools import product

import numpy as np
import pandas as pd
import pytest

from neuromorph.phantoms.tracks import CONTROL_RATES, known_dynamics
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.analysis import analyse
from neuromorph.tips.model import Switching, switching_of
from neuromorph.tips.paths import START, Paths
from neuromorph.tips.simulate import simulate_tracks
from neuromorph.tips.steps import steps_of
from neuromorph.tips.tables import states

BRIEF = TipSettings(draws=200, burn_in=50, chains=2)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tracks(rng, rates=CONTROL_RATES, count=30, group=""):
    return simulate_tracks(known_dynamics(rates), count, 150, rng).assign(group=group)


def analysed(points, rng):
    return analyse(steps_of(points.drop(columns="state"), BRIEF).table, BRIEF, rng)


def test_paths_are_drawn_with_the_probabilities_found_by_listing_them(rng):
    side, ratios, chains = np.array([0, 2, 2, 0]), np.array([2.0, 0.5, 3.0, 1.0]), 20_000
    table = rng.dirichlet(np.ones(3), 4)
    moves = np.array(list(product([False, True], repeat=4)))
    paths = np.where(moves, side, 1)
    before = np.column_stack([np.full(len(paths), START), paths[:, :-1]])
    weights = (table[before, paths] * np.where(moves, ratios, 1)).prod(axis=1)
    by_point = np.zeros(4, np.int64)
    Paths(np.arange(4), side, np.arange(4) == 0, chains).draw(
        np.tile(ratios, (chains, 1)), np.tile(table, (chains, 1, 1)), by_point, rng
    )
    assert by_point / chains == pytest.approx(np.average(moves, axis=0, weights=weights), abs=0.012)


def test_rates_count_the_switches_hidden_within_a_step():
    slow_frames = Switching(CONTROL_RATES, step=1.0)
    assert switching_of(slow_frames.transitions, 1.0).rates == pytest.approx(CONTROL_RATES)
    assert (slow_frames.bounded().dwell > slow_frames.dwell).all()


def test_known_rates_and_states_are_recovered(rng):
    points = tracks(rng, count=150)
    analysis = analysed(points, rng)
    assert analysis.model.pooled.switching.rates == pytest.approx(CONTROL_RATES, rel=0.15)
    both = states(analysis).merge(points.astype({"track": int}), on=["track", "time"])
    assert (both["state_x"] == both["state_y"]).mean() > 0.99
    assert analysis.pooled.goodness.notes == ()


def test_one_group_with_unresolved_rates_gives_all_groups_lower_bounds(rng):
    points = pd.concat([tracks(rng, group="slow"), tracks(rng, 100 * CONTROL_RATES, group="fast")])
    analysis = analysed(points, rng)
    assert not analysis.model.groups["slow"].switching.resolved
    assert "lower bounds" in analysis.notes[-1]


def test_tracks_that_differ_more_than_chance_are_reported(rng):
    restless, idle = tracks(rng, count=20), tracks(rng, CONTROL_RATES * [[2], [0.2], [2]], 20)
    points = pd.concat([restless, idle.assign(track=idle["track"] + 20)])
    assert analysed(points, rng).pooled.goodness.track_spread > 1.5


def test_states_hidden_by_noise_in_the_histogram_are_not_called_absent(rng):
    points = tracks(rng)
    points["length"] += rng.normal(0, 0.05, len(points))
    assert not any("the data show no" in note for note in analysed(points, rng).notes)


def test_long_stays_are_no_misfit(rng):
    assert analysed(tracks(rng, CONTROL_RATES / 5), rng).pooled.goodness.notes == ()
