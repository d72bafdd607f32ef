"""Generated pyramidal cells, as a tracer would save them, and as solids."""

from dataclasses import dataclass, field

import numpy as np
from manifold3d import Manifold, OpType
from trimesh import Trimesh

from neuromorph.arbor.directions import direction, frame, unit
from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing
from neuromorph.arrays import Floats
from neuromorph.mesh.tubes import tubes
from neuromorph.mesh.union import from_manifold3d, to_manifold3d

SPACING = 2.0  # µm between traced points
FORK_ANGLE = 1.0  # radians, on average
# The chance that a section of order 0, 1, 2, ... ends in a fork.
FORK_CHANCE = (0.8, 0.6, 0.4, 0.2, 0.0)
# A slice flattens a cell along z.
FLATTENING = 0.35
WOBBLE = 0.15  # radians a step
WOBBLE_MEMORY = 0.7
DAUGHTER_RADIUS = 0.75
APICAL_TRUNK = 3.0  # in reaches
# The sides of the polygons round a spine's head and round a soma.
SIDES, SOMA_SIDES = 8, 48
# The ranges of the sizes of spines in mouse cortex, in µm.
SPINE_LENGTH, NECK_RADIUS, HEAD_RADIUS = (0.6, 2.5), (0.05, 0.14), (0.15, 0.35)
LEANING = 0.3


def pyramidal_cell(rng: np.random.Generator, reach: float = 110.0) -> Tracing:
    """A soma with 4 to 7 basal dendrites about `reach` µm long, an apical one to +y and an axon."""
    cell = _Cell(rng, reach * rng.lognormal(0, 0.12))
    radius, calibre = rng.lognormal(np.log(6.5), 0.12), rng.lognormal(np.log(0.6), 0.2)
    stems = int(rng.integers(4, 8))
    for place in (np.arange(stems) + 1 + rng.normal(0, 0.2, stems)) / (stems + 1):
        toward = direction(np.pi / 2 + 2 * np.pi * place, rng.normal(0, FLATTENING))
        cell.add_tree(radius * toward, toward, calibre)
    up = np.array([0.0, 1.0, 0.0])
    trunk = cell.add(radius * up, up, APICAL_TRUNK * cell.reach, 2 * calibre, kind=Kind.APICAL)
    for toward in cell.daughter_directions(up):
        cell.add(cell.sections[trunk].points[-1], toward, cell.reach, calibre, trunk, Kind.APICAL)
    cell.add(-radius * up, -up, cell.reach, calibre / 2, kind=Kind.AXON)
    return Tracing(np.zeros(3), radius, tuple(cell.sections))


def population(count: int, rng: np.random.Generator) -> list[Tracing]:
    """That many cells."""
    return [pyramidal_cell(rng) for _ in range(count)]


@dataclass
class _Cell:
    rng: np.random.Generator
    reach: float
    sections: list[Section] = field(default_factory=list)

    def add_tree(
        self, start: Floats, toward: Floats, radius: float, parent: int = NO_PARENT, order: int = 0
    ) -> None:
        forks = self.rng.random() < FORK_CHANCE[order]
        usual = self.reach * (0.15 if forks else 1 - 0.15 * order)
        index = self.add(start, toward, usual * self.rng.lognormal(0, 0.3), radius, parent)
        end = self.sections[index].points[-1]
        for onward in self.daughter_directions(unit(end)) if forks else ():
            self.add_tree(end, onward, DAUGHTER_RADIUS * radius, index, order + 1)

    def daughter_directions(self, heading: Floats) -> list[Floats]:
        ahead, left, up = frame(heading)
        across = np.tan(FORK_ANGLE / 2 * self.rng.uniform(0.5, 1.5))
        rises = self.rng.normal(0, FLATTENING / 2, 2)
        return [
            unit(ahead + across * left + rises[0] * up),
            unit(ahead - across * left + rises[1] * up),
        ]

    def add(
        self,
        start: Floats,
        toward: Floats,
        length: float,
        radius: float,
        parent: int = NO_PARENT,
        kind: Kind = Kind.BASAL,
    ) -> int:
        count = max(round(length / SPACING), 2)
        lags = np.subtract.outer(np.arange(count), np.arange(count))
        wobble = np.tril(WOBBLE_MEMORY ** np.abs(lags)) @ self.rng.normal(0, WOBBLE, (count, 3))
        steps = toward + wobble * [1, 1, FLATTENING]
        steps *= SPACING / np.linalg.norm(steps, axis=1, keepdims=True)
        points = start + np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        radii = radius * np.linspace(1, DAUGHTER_RADIUS, count + 1)
        if parent != NO_PARENT:
            radii[0] = self.sections[parent].radii[-1]
        self.sections.append(Section(points, radii, parent, kind))
        return len(self.sections) - 1


def solid_of(tracing: Tracing, rng: np.random.Generator, spines_per_um: float = 0.0) -> Trimesh:
    """The closed surface round a tracing, with so many spines on each µm of its dendrites."""
    parts = [_ball(tracing.centre, tracing.radius, SOMA_SIDES)] if tracing.radius else []
    for section in tracing.sections:
        from_soma = section.parent == NO_PARENT and tracing.radius
        # A tube starts narrow, so it is begun a little early, inside what it stands on.
        back = section.radii[0] / 2 * unit(section.points[1] - section.points[0])
        points = np.vstack(
            [tracing.centre if from_soma else section.points[0] - back, section.points]
        )
        parts += map(to_manifold3d, tubes(points, np.append(section.radii[0], section.radii)))
        if section.kind != Kind.AXON:
            places = rng.uniform(0, section.length, rng.poisson(spines_per_um * section.length))
            parts += [part for place in places for part in _spine(section, place, rng)]
    return from_manifold3d(Manifold.batch_boolean(parts, OpType.Add))


def _ball(centre: Floats, radius: float, sides: int = SIDES) -> Manifold:
    # With its corners on the true wall, a polygon would have too small an area.
    widened = radius / np.sqrt(np.sinc(2 / sides))
    return Manifold.sphere(widened, sides).translate(tuple(centre))


def _spine(section: Section, place: float, rng: np.random.Generator) -> list[Manifold]:
    """A head on a neck, which leans a little from the upright."""
    at = min(int(np.searchsorted(section.along, place, side="right")), len(section.steps)) - 1
    heading = unit(section.points[at + 1] - section.points[at])
    foot = section.points[at] + (place - section.along[at]) * heading
    outward = unit(unit(np.cross(heading, rng.normal(size=3))) + rng.normal(0, LEANING) * heading)
    length, neck, head = (rng.uniform(*sizes) for sizes in (SPINE_LENGTH, NECK_RADIUS, HEAD_RADIUS))
    top = foot + (section.radii[at] + length - head) * outward
    return [Manifold.batch_hull([_ball(foot, neck, 4), _ball(top, neck, 4)]), _ball(top, head)]
