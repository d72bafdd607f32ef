"""Each part of the model recovers what it was shown."""

import numpy as np
import pytest

from neuromorph.arbor.chords import Chord
from neuromorph.arbor.cones import Cone, select_cone
from neuromorph.arbor.network import Example, learn_network
from neuromorph.arbor.paths import Meander, fit_meander
from neuromorph.arbor.stems import StemCount, fit_stem_angles, fit_stem_count, gaps_between
from neuromorph.arbor.topology import fit_evenness
from neuromorph.arbor.tree import Section


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_conway_maxwell_poisson_parameters_are_recovered(rng):
    known = StemCount(log_rate=3 * np.log(6), dispersion=3, most=20)
    fitted = fit_stem_count(np.array([known.draw(rng) for _ in range(2000)]))
    assert (fitted.log_rate, fitted.dispersion) == pytest.approx((known.log_rate, 3), rel=0.1)


def test_evenness_is_recovered(rng):
    shares = [rng.multinomial(20, rng.dirichlet([2.0] * 5)).tolist() for _ in range(500)]
    assert fit_evenness(shares) == pytest.approx(2, rel=0.15)


def test_stems_keep_the_gap_that_the_apical_dendrite_leaves(rng):
    usual = np.radians([150, 230, 310, 30])
    model = fit_stem_angles([usual + rng.normal(0, 0.1, 4) for _ in range(60)])
    gaps = np.mean([gaps_between(model.draw(4, rng)) for _ in range(100)], axis=0)
    assert np.degrees(gaps) == pytest.approx([120, 80, 80, 80], abs=5)
    assert len(model.draw(9, rng)) == 9


def test_a_network_finds_the_true_parent_and_keeps_a_skewed_margin(rng):
    cause, idle, noise = rng.normal(size=(3, 1000))
    effect = np.exp(0.8 * cause + 0.6 * noise)
    rows = zip(cause, idle, effect, strict=True)
    network = learn_network([Example({"cause": c, "idle": i}, {"y": y}) for c, i, y in rows], rng)
    assert network.variables["y"].parents == {"cause": pytest.approx(0.8, abs=0.05)}
    drawn = [network.draw({"cause": 1.0}, rng)["y"] for _ in range(1000)]
    assert (np.log(drawn).mean(), np.log(drawn).std()) == pytest.approx((0.8, 0.6), abs=0.08)


def test_a_cone_is_chosen_by_volume_over_the_cube_of_its_path(rng):
    here = np.zeros(3)
    cones = [Cone(here, here, 1, path=10, volume=10), Cone(here, here, 1, path=20, volume=20)]
    assert np.mean([select_cone(cones, rng) for _ in range(1000)]) == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize("tortuosity", [1.0, 1.1, 1.5])
def test_a_path_has_the_length_and_the_end_of_its_chord(rng, tortuosity):
    chord = Chord(-1, np.zeros(3), np.array([2, -1, 2]) / 3, 60.0, tortuosity, 1.0, 0.0)
    path = Meander((0.01, 0.5), (1.0, 0.1), (1.0, 0.1)).draw(chord, 1.0, rng)
    assert Section(path, np.ones(len(path))).steps == pytest.approx(np.ones(60))
    assert path[-1] == pytest.approx(chord.end, abs=0.1)


def test_the_wavelength_of_a_flat_wave_is_learned():
    x = np.arange(0, 200, 0.5)
    wave = Section(np.column_stack([x, np.sin(2 * np.pi * x / 20), 0 * x]), np.ones(len(x)))
    meander = fit_meander([wave], step=1.0)
    assert 1 / meander.frequencies[np.argmax(meander.sideways)] == pytest.approx(20, rel=0.25)
    assert max(meander.vertical) == 0
