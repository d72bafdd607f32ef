"""Grow a new arbor from a model."""

import numpy as np

from neuromorph.arbor import cones
from neuromorph.arbor.chords import Chord
from neuromorph.arbor.cones import Cone, Neighbours, select_cone
from neuromorph.arbor.directions import norm, unit
from neuromorph.arbor.model import ArborModel
from neuromorph.arbor.network import Network
from neuromorph.arbor.paths import lay_paths
from neuromorph.arbor.topology import draw_topology
from neuromorph.arbor.traits import Traits, conformed
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats

# Draws of a direction that leads into the soma before one is accepted, so that growth always ends.
ATTEMPTS = 8


def grow_arbor(model: ArborModel, rng: np.random.Generator) -> Tracing:
    """A basal arbor around a soma at the origin, with the missing apical dendrite toward +y."""
    traits = draw_traits(model, rng)
    chords = conformed(_Growth(model, traits, rng).run(), traits)
    sections = lay_paths(chords, traits.soma_radius, model.meander, model.step, rng)
    return Tracing(np.zeros(3), traits.soma_radius, sections)


def draw_traits(model: ArborModel, rng: np.random.Generator) -> Traits:
    """The traits of a new cell."""
    given = {
        "soma_radius": rng.lognormal(model.soma_radius.mu, model.soma_radius.sigma),
        "stems": model.stem_count.draw(rng),
    }
    return Traits(**given, **model.traits.draw(given, rng))


class _Growth:
    """The chords of one arbor as they are laid out. The topology is finite, so growth ends."""

    def __init__(self, model: ArborModel, traits: Traits, rng: np.random.Generator) -> None:
        self.model, self.traits, self.rng = model, traits, rng
        self.topology = draw_topology(traits, model.stem_evenness, model.daughter_evenness, rng)
        self.forks_ahead = self.topology.forks_ahead
        self.neighbours = Neighbours(len(self.forks_ahead), cones.SENSING * traits.reach)
        self.chords: dict[int, Chord] = {}
        self.cones: list[Cone] = []

    def run(self) -> list[Chord]:
        stems = self.topology.stems
        azimuths = self.rng.permutation(self.model.stem_angles.draw(len(stems), self.rng))
        for index, azimuth in zip(stems, azimuths.tolist(), strict=True):
            self.start_stem(index, azimuth)
        while self.cones:
            self.fork(self.cones.pop(select_cone(self.cones, self.rng)))
        return [self.chords[index] for index in sorted(self.chords)]

    def start_stem(self, index: int, azimuth: float) -> None:
        given = cones.stem_descriptors(azimuth, self.forks_ahead[index], self.traits)
        for _ in range(ATTEMPTS):
            drawn = self.model.stems.draw(given, self.rng)
            root, toward = cones.stem_geometry(azimuth, drawn, self.traits)
            if not self.heads_into_soma(root, toward):
                break
        self.extend(Cone(root, unit(root), self.traits.calibre), toward, index)

    def fork(self, cone: Cone) -> None:
        major, minor = self.topology.daughters[cone.section]
        shares = self.forks_ahead[major], self.forks_ahead[minor]
        side = 1 if self.rng.random() < 0.5 else -1
        given = cones.fork_descriptors(cone, shares, side, self.traits, self.neighbours)
        network = _of_order(self.model.forks, cone.order - 1)
        for _ in range(ATTEMPTS):
            drawn = network.draw(given, self.rng)
            directions = cones.fork_geometry(cone, side, drawn, self.traits)
            if not any(self.heads_into_soma(cone.position, toward) for toward in directions):
                break
        self.extend(cone, directions[0], major)
        self.extend(cone, directions[1], minor)

    def extend(self, cone: Cone, toward: Floats, index: int) -> None:
        forks = self.forks_ahead[index]
        given = cones.section_descriptors(cone, toward, forks, self.traits, self.neighbours)
        network = _of_order(self.model.inner if forks else self.model.terminal, cone.order)
        chord = cones.section_geometry(cone, toward, network.draw(given, self.rng), self.traits)
        self.chords[index] = chord
        self.neighbours.add(chord, index)
        if forks:
            self.cones.append(cone.after(chord, index))

    def heads_into_soma(self, start: Floats, toward: Floats) -> bool:
        along = float(start @ toward)
        return along < 0 and norm(start - along * toward) < self.traits.soma_radius


def _of_order(networks: tuple[Network, ...], index: int) -> Network:
    return networks[min(index, len(networks) - 1)]
