from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ks_2samp

from neuromorph.arbor import measures
from neuromorph.arbor.chords import chords_of
from neuromorph.arbor.fit import learn_model
from neuromorph.arbor.growth import draw_traits, grow_arbor
from neuromorph.arbor.neurites import basal_arbor
from neuromorph.arbor.paths import Obstacles
from neuromorph.arbor.prepare import prepared
from neuromorph.arbor.traits import traits_of
from neuromorph.arbor.tree import Section, Tracing
from neuromorph.io.tracings import read_tracing
from neuromorph.phantoms.arbors import population


def learned(cells):
    return learn_model([prepared(cell)[0] for cell in cells], 1.0, np.random.default_rng(0))


def grown(model, count):
    return [grow_arbor(model, np.random.default_rng(seed)) for seed in range(count)]


def edited(cell, **changes):
    """The cell with a function applied to some fields of each section."""
    sections = [
        replace(s, **{name: change(getattr(s, name)) for name, change in changes.items()})
        for s in cell.sections
    ]
    return replace(cell, sections=tuple(sections))


@pytest.fixture(scope="module")
def cells():
    return population(20, np.random.default_rng(0))


@pytest.fixture(scope="module")
def model(cells):
    return learned(cells)


@pytest.fixture(scope="module")
def arbors(model):
    return grown(model, 20)


def test_an_arbor_has_the_traits_drawn_for_it(model, arbors):
    for seed, arbor in enumerate(arbors):
        drawn = draw_traits(model, np.random.default_rng(seed))
        found = traits_of(arbor, chords_of(arbor))
        assert (found.stems, found.forks) == (drawn.stems, round(drawn.forks))
        for name in ("section_length", "calibre", "winding"):
            assert getattr(found, name) == pytest.approx(getattr(drawn, name), rel=0.03)


def test_daughters_start_where_their_parents_end(arbors):
    for sections in (arbor.sections for arbor in arbors):
        daughters = [section for section in sections if section.parent >= 0]
        assert all((s.points[0] == sections[s.parent].points[-1]).all() for s in daughters)


def test_sections_seldom_head_back_or_touch(arbors):
    inward, touching = [], []
    for arbor in arbors:
        obstacles = Obstacles(arbor.radius, 1.0)
        for section in arbor.sections:
            inward.append(np.diff(np.linalg.norm(section.points[[0, -1]], axis=1)) < 0)
            touching.append(obstacles.count_collisions(section) > 0)
            obstacles.add(section)
    assert np.mean(inward) < 0.02
    assert np.mean(touching) < 0.06


def test_a_crossing_collides_and_a_near_miss_does_not():
    def line(start, end):
        return Section(np.linspace(start, end, 21), np.full(21, 0.5))

    obstacles = Obstacles(soma_radius=5, step=1)
    obstacles.add(line([10, 0, 0], [30, 0, 0]))
    assert obstacles.count_collisions(line([20, -10, 0], [20, 10, 0]))
    assert not obstacles.count_collisions(line([20, -10, 2], [20, 10, 2]))
    assert obstacles.count_collisions(line([0, -10, 0], [0, 10, 0]))


STICK = Tracing(np.zeros(3), 0.0, (Section(np.array([[0.0, 0, 0], [0, 0, 30]]), np.zeros(2)),))


@pytest.mark.parametrize(
    "poor",
    [
        lambda cells: cells[:1],
        lambda cells: cells[:1] * 6,
        lambda cells: [STICK],
        lambda cells: [STICK, cells[0]],
        lambda cells: [edited(cell, radii=np.zeros_like) for cell in cells[:3]],
        lambda cells: [
            edited(c, points=lambda p: p[[0, -1]], radii=lambda r: r[:2]) for c in cells
        ],
    ],
    ids=["one cell", "copies", "one stick", "mixed", "no radii", "straight sections"],
)
def test_growth_ends_in_finite_cells_however_poor_the_population(cells, poor):
    for arbor in grown(learned(poor(cells)), 3):
        assert np.isfinite([*measures.measure(arbor).values()]).all()
        assert all(s.steps.min() > 0 and s.radii.min() > 0 for s in arbor.sections)


def test_flat_tracings_give_flat_cells(cells):
    flat = [edited(cell, points=lambda points: points * [1, 1, 0]) for cell in cells[:5]]
    assert all(np.ptp(arbor.points[:, 2]) < 0.1 for arbor in grown(learned(flat), 3))


def test_real_cells_are_matched_on_ten_measures_and_none_is_copied(data):
    real = [read_tracing(path)[0] for path in sorted((data / "arbors/mouse-layer23").iterdir())]
    simulated, real = grown(learned(real), 100), list(map(basal_arbor, real))
    tests = [ks_2samp([*map(f, real)], [*map(f, simulated)]) for f in measures.COMPARED]
    assert sum(test.pvalue > 0.05 for test in tests) >= 10

    def shapes(arbors):
        """A copy would keep these, however it was moved or turned."""
        curved = [s for arbor in arbors for s in arbor.sections if s.length > 5]
        return {(round(s.length, 3), round(s.tortuosity, 5)) for s in curved}

    assert not shapes(real) & shapes(simulated)
