import numpy as np
import pandas as pd
import pytest
from scipy import stats

from neuromorph.phantoms.tracks import unlike_tips
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.analysis import POOLED, analyse
from neuromorph.tips.steps import steps_of
from neuromorph.tips.tables import result_tables
from neuromorph.tips.units import Estimate, units_of

BRIEF = TipSettings(chains=2, draws=400, burn_in=50)


def analysed(points, settings=BRIEF):
    return analyse(steps_of(points, settings).table, settings, 0)


def width(analysis, name="mu_growing"):
    row = analysis.summary(POOLED, 0.95).set_index("parameter").loc[name]
    return row["high"] - row["low"]


@pytest.mark.parametrize("switching", [True, False])
def test_the_interval_of_unlike_tips_is_that_of_a_t_test_on_their_means(switching):
    # With as many steps of growth in each track, and none in doubt, the two are the same estimate.
    rng = np.random.default_rng(0)
    signs = rng.permuted(np.tile([1, 0, -1], (40, 20)), axis=1)
    logs = rng.normal(0, 0.25, (40, 1)) + rng.normal(0, 0.2, signs.shape)
    velocity = np.where(signs, signs * np.exp(logs), rng.normal(0, 0.02, signs.shape)).ravel()
    track, time = np.divmod(np.arange(signs.size), 60)
    points = pd.DataFrame({"group": "", "track": track, "time": time, "velocity": velocity})
    analysis = analysed(points, BRIEF.model_copy(update={"switching": switching}))
    tables, means = result_tables(analysis, 0.95), logs[signs > 0].reshape(40, -1).mean(axis=1)
    low, high = stats.ttest_1samp(means, 0).confidence_interval(0.95)
    assert width(analysis) == pytest.approx(high - low, rel=0.15)
    spread = tables["spread"].set_index("parameter")["sd"]
    assert spread["speed_growing"] == pytest.approx(0.25, abs=0.08)
    assert spread["weight_paused"] < 0.1


def test_animals_are_the_unit_where_they_hold_the_tracks():
    points = unlike_tips(np.random.default_rng(0), np.repeat([0.7, 1, 1.4], 8), spread=0.05)
    nested = points.assign(
        **{"level:animal": (points["track"] - 1) // 8}, track=points["track"] % 8
    )
    by_animal, by_track = analysed(nested.assign(group="")), analysed(points.assign(group=""))
    assert (by_animal.basis, by_track.basis) == ("from 3 animals", "from 24 tracks")
    assert width(by_animal) > 4 * width(by_track)
    assert "it takes more animals" in by_animal.notes[0]


def test_one_animal_a_group_is_said_to_be_no_replication():
    steps = pd.DataFrame(
        {"group": list("aabb"), "level:animal": list("1122"), "track": list("1212")}
    )
    units = units_of(steps, BRIEF)
    assert units.level == "track"
    assert "only one animal" in units.notes[0]


@pytest.mark.parametrize(("paired", "animals"), [(True, 2), (False, 4)])
def test_the_user_says_whether_one_id_in_two_groups_is_one_animal(paired, animals):
    steps = pd.DataFrame({"group": list("aabb"), "level:animal": list("1212"), "track": "1"})
    assert units_of(steps, TipSettings(paired=paired)).codes["animal"].nunique() == animals


def test_units_in_both_groups_cancel_and_others_add_up_as_in_welchs_test():
    draws, moves = np.random.default_rng(0).normal(0, 0.01, (2, 1, 4000)), pd.Series([1.0, -1, 0])
    first, same = (Estimate(own, moves, 2) for own in draws)
    other = Estimate(draws[1], moves.set_axis([7, 8, 9]), 2)
    assert first.minus(same).variance == 0
    end = np.quantile(first.minus(other).widened(), 0.95)
    assert end == pytest.approx(2 * stats.t.ppf(0.95, 4), rel=0.06)
