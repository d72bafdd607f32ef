from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from neuromorph.arbor.chords import chords_of
from neuromorph.arbor.measures import length
from neuromorph.arbor.prepare import aligned, apical_direction, prepared
from neuromorph.arbor.traits import traits_of
from neuromorph.arbor.tree import Kind, Section, Tracing
from neuromorph.phantoms.arbors import pyramidal_cell

CELL = pyramidal_cell(np.random.default_rng(2))


def test_a_cell_is_prepared_alike_wherever_it_lies():
    turn, shift = Rotation.from_rotvec([0.3, -0.2, 2.0]).apply, np.array([500.0, -300.0, 40.0])
    sections = tuple(replace(s, points=turn(s.points) + shift) for s in CELL.sections)
    moved, _ = prepared(Tracing(shift, CELL.radius, sections))
    assert moved.points == pytest.approx(prepared(CELL)[0].points)
    assert {section.kind for section in moved.sections} == {Kind.BASAL}


def test_the_apical_dendrite_ends_up_along_y():
    x, y, _ = apical_direction(aligned(CELL, apical_direction(CELL)))
    assert x == pytest.approx(0, abs=1e-9)
    assert y > 0


def test_a_fork_of_three_becomes_two_forks_of_the_same_length():
    fork = next(index for index, daughters in enumerate(CELL.daughters) if daughters)
    third = Section(CELL.sections[fork].points[-1] + [[0, 0, 0], [0, 0, 9]], np.ones(2), fork)
    arbor, notes = prepared(replace(CELL, sections=(*CELL.sections, third)))
    assert set(map(len, arbor.daughters)) == {0, 2}
    assert length(arbor) == pytest.approx(length(prepared(CELL)[0]) + 9)
    assert notes == ("forks of three or more, split into forks of two: 1",)


def test_what_is_learned_does_not_depend_on_the_spacing_of_points():
    def denser(section):
        count = len(section.points)
        places = np.union1d(np.arange(count), np.linspace(0, count / 3, 50))
        columns = np.column_stack([section.points, section.radii]).T
        filled = np.column_stack([np.interp(places, np.arange(count), c) for c in columns])
        return replace(section, points=filled[:, :3], radii=filled[:, 3])

    def learned(cell):
        arbor, _ = prepared(cell)
        chords = chords_of(arbor)
        sizes = [(*c.end, c.tortuosity, c.radius, c.taper) for c in chords]
        return [*vars(traits_of(arbor, chords)).values(), *np.ravel(sizes)]

    dense = replace(CELL, sections=tuple(map(denser, CELL.sections)))
    assert learned(dense) == pytest.approx(learned(CELL))
