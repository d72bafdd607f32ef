from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.tips_peer import plain_gibbs
from neuromorph.errors import InputError
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.fit import fit_steps
from neuromorph.tips.model import THESIS
from neuromorph.tips.posterior import PARAMETERS
from neuromorph.tips.simulate import simulate_velocities

BRIEF = TipSettings(draws=200, burn_in=100, chains=2)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def drawn(count, rng, **changes):
    mixture = replace(THESIS, **{name: np.array(value) for name, value in changes.items()})
    return simulate_velocities(mixture, count, rng)["velocity"].to_numpy(copy=True)


def fitted(velocities, settings=BRIEF):
    return fit_steps(pd.DataFrame({"velocity": velocities}), settings, np.random.default_rng(1))


def test_the_thesis_parameters_are_recovered_at_its_size(rng):
    fit = fitted(drawn(441 * 300, rng), TipSettings())
    found = fit.posterior.summary(0.99).set_index("parameter").loc[list(PARAMETERS)]
    truth = np.concatenate([THESIS.mu, THESIS.sigma, THESIS.weight])
    assert found["mean"].to_numpy() == pytest.approx(truth, abs=0.008)
    assert found["r_hat"].max() < 1.01
    assert fit.posterior.mixing_notes == fit.goodness.notes == ()


def test_binning_gives_the_posterior_of_the_point_by_point_sampler(rng):
    velocities = drawn(1000, rng)
    plain = plain_gibbs(velocities, 3000, rng)[100:]
    named = fitted(velocities, TipSettings(draws=1000)).posterior.named
    ours = np.column_stack([named[name].ravel() for name in PARAMETERS])
    assert (ours.mean(axis=0) - plain.mean(axis=0)) / plain.std(axis=0) == pytest.approx(
        0, abs=0.25
    )
    assert ours.std(axis=0) == pytest.approx(plain.std(axis=0), rel=0.12)


def test_another_unit_only_rescales_the_fit(rng):
    velocities = drawn(3000, rng)
    plain, scaled = (fitted(velocities * unit).posterior.mean().mixture for unit in (1, 1e-4))
    assert scaled.mu[::2] - np.log(1e-4) == pytest.approx(plain.mu[::2], abs=0.01)
    assert scaled.sigma / [1, 1e-4, 1] == pytest.approx(plain.sigma, abs=0.01)
    assert scaled.weight == pytest.approx(plain.weight, abs=0.01)


def test_shrinking_far_faster_than_growth_is_found(rng):
    found = fitted(drawn(3000, rng, mu=[0, 0, 2], sigma=[0.3, 0.1, 0.6])).posterior.mean().mixture
    assert found.mu == pytest.approx([0, 0, 2], abs=0.06)


def test_exact_zeros_are_paused_and_do_not_collapse_the_state(rng):
    velocities = drawn(4000, rng, zero_share=0.6)
    fit = fitted(velocities)
    found = fit.posterior.mean().mixture
    assert found.sigma == pytest.approx(THESIS.sigma, abs=0.04)
    assert found.zero_share == pytest.approx(0.6, abs=0.04)
    assert (fit.probabilities[velocities == 0] == [0, 1, 0]).all()
    assert fit.goodness.distance < 0.02


def test_rounded_velocities_give_the_same_states(rng):
    fit = fitted((drawn(4000, rng) * 4).round() / 4)
    assert fit.posterior.mean().mixture.sigma == pytest.approx(THESIS.sigma, abs=0.04)
    assert "steps of 0.25" in fit.notes[0]


def test_outliers_are_left_out_but_keep_their_direction(rng):
    velocities = drawn(4000, rng)
    velocities[:40] = np.tile([1, -1], 20) * rng.uniform(20, 500, 40)
    fit = fitted(velocities)
    assert np.flatnonzero(~fit.kept).tolist() == list(range(40))
    assert fit.probabilities[:2].tolist() == [[1, 0, 0], [0, 0, 1]]
    assert fit.posterior.mean().mixture.sigma == pytest.approx(THESIS.sigma, abs=0.04)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"weight": [0.5, 0.5, 0]}, "no shrinking state"),
        ({"weight": [0.5, 0, 0.5]}, "no paused state"),
        ({"zero_share": 1.0}, "all exact zeros"),
    ],
)
def test_a_state_that_the_data_do_not_show_is_named(changes, note, rng):
    fit = fitted(drawn(2000, rng, **changes))
    assert [note in text for text in fit.notes] == [True]
    assert fit.posterior.summary(0.99)["mean"].abs().max() < 100


def test_short_chains_are_called_unmixed(rng):
    fit = fitted(drawn(500, rng), TipSettings(draws=10, burn_in=0))
    assert "have not mixed" in fit.posterior.mixing_notes[0]


def test_two_speeds_of_growth_are_called_a_poor_fit(rng):
    velocities = drawn(4000, rng, sigma=[0.1, 0.2, 0.3])
    velocities[(velocities > 1) & (rng.random(4000) < 0.5)] *= 3
    assert "poorly" in fitted(velocities).goodness.notes[0]


@pytest.mark.parametrize(
    ("velocities", "cause"),
    [
        (np.linspace(-1, 1, 10), "too few points"),
        (np.linspace(0, 2, 100), "no shrinking"),
        (np.linspace(-2, 0, 100), "no growing"),
        (np.zeros(100), "no tip ever moves"),
        (np.tile([-1, 0, 1.3], 40), "only 3 different values"),
    ],
)
def test_data_that_cannot_show_three_states_are_refused(velocities, cause):
    with pytest.raises(InputError, match=cause):
        fitted(velocities)
