"""Regrow a real arbor cone by cone, noting what each cone knew and what it did."""

from dataclasses import dataclass, field

import numpy as np

from neuromorph.arbor import cones
from neuromorph.arbor.chords import chords_of
from neuromorph.arbor.cones import Cone, Neighbours, select_cone
from neuromorph.arbor.directions import azimuth, unit
from neuromorph.arbor.network import Example
from neuromorph.arbor.stems import stem_azimuths
from neuromorph.arbor.traits import Traits, traits_of
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats


@dataclass(frozen=True, eq=False)
class Lessons:
    """What one cell teaches: examples for each type of node, and how its forks were shared."""

    traits: Traits
    stem_azimuths: Floats
    stem_shares: list[int]
    daughter_shares: list[tuple[int, int]] = field(default_factory=list)
    stems: list[Example] = field(default_factory=list)
    forks: list[Example] = field(default_factory=list)
    inner: list[Example] = field(default_factory=list)
    terminal: list[Example] = field(default_factory=list)


def replay(arbor: Tracing, rng: np.random.Generator) -> Lessons:
    """The lessons of an aligned arbor whose forks all have two daughters."""
    return _Replay(arbor).run(rng)


class _Replay:
    """The mirror of growth: a cone sees only the sections replayed before it."""

    def __init__(self, arbor: Tracing) -> None:
        self.arbor, self.chords = arbor, chords_of(arbor)
        self.traits = traits_of(arbor, self.chords)
        forking = [float(bool(daughters)) for daughters in arbor.daughters]
        self.forks_ahead: list[int] = arbor.sums_to_tips(forking).astype(int).tolist()
        self.neighbours = Neighbours(len(self.chords), cones.SENSING * self.traits.reach)
        self.cones: list[Cone] = []
        self.lessons = Lessons(
            self.traits,
            stem_azimuths(arbor),
            [self.forks_ahead[stem] for stem in arbor.stems],
        )

    def run(self, rng: np.random.Generator) -> Lessons:
        for stem in rng.permutation(self.arbor.stems).tolist():
            self.start_stem(stem)
        while self.cones:
            self.fork(self.cones.pop(select_cone(self.cones, rng)), rng)
        return self.lessons

    def start_stem(self, index: int) -> None:
        root = self.arbor.sections[index].points[0]
        cone = Cone(root, unit(root), self.traits.calibre)
        given = cones.stem_descriptors(azimuth(root), self.forks_ahead[index], self.traits)
        drawn = cones.stem_variables(root, self.chords[index].toward, self.traits)
        self.lessons.stems.append(Example(given, drawn))
        self.extend(cone, index)

    def fork(self, cone: Cone, rng: np.random.Generator) -> None:
        # Shuffled first, or the tracer's habits would decide which of two equals is the major one.
        daughters = rng.permutation(self.arbor.daughters[cone.section]).tolist()
        minor, major = sorted(daughters, key=self.forks_ahead.__getitem__)
        shares = self.forks_ahead[major], self.forks_ahead[minor]
        toward = self.chords[major].toward, self.chords[minor].toward
        side = cones.fork_side(*toward)
        given = cones.fork_descriptors(cone, shares, side, self.traits, self.neighbours)
        drawn = cones.fork_variables(cone, *toward, self.traits)
        self.lessons.forks.append(Example(given, drawn))
        self.lessons.daughter_shares.append(shares)
        self.extend(cone, major)
        self.extend(cone, minor)

    def extend(self, cone: Cone, index: int) -> None:
        chord, forks = self.chords[index], self.forks_ahead[index]
        given = cones.section_descriptors(cone, chord.toward, forks, self.traits, self.neighbours)
        examples = self.lessons.inner if forks else self.lessons.terminal
        examples.append(Example(given, cones.section_variables(cone, chord, self.traits)))
        self.neighbours.add(chord, index)
        if forks:
            self.cones.append(cone.after(chord, index))
