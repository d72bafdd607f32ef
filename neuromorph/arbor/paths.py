"""Turn chords into winding paths that keep clear of the soma and of each other."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from neuromorph.arbor.chords import Chord
from neuromorph.arbor.meander import Meander
from neuromorph.arbor.tree import NO_PARENT, Section
from neuromorph.arrays import Floats

# Paths tried for a section before the clearest is accepted, so that growth always ends.
ATTEMPTS = 8
# Sister sections share their first point, so they may touch for this many steps beyond their radii.
SHARED_STEPS = 2


def lay_paths(
    chords: Sequence[Chord],
    soma_radius: float,
    meander: Meander,
    step: float,
    rng: np.random.Generator,
) -> tuple[Section, ...]:
    """A section for each chord, with a point about every `step` µm."""
    obstacles = Obstacles(soma_radius, step)
    sections: list[Section] = []
    for chord in chords:
        parent = None if chord.parent == NO_PARENT else sections[chord.parent]
        # Only the path is redrawn. Redrawing the size too would favour short, thin sections.
        collisions: dict[Section, int] = {}
        while len(collisions) < ATTEMPTS and all(collisions.values()):
            section = _section(chord, meander.draw(chord, step, rng), parent)
            collisions[section] = obstacles.count_collisions(section)
        sections.append(min(collisions, key=collisions.__getitem__))
        obstacles.add(sections[-1])
    return tuple(sections)


def _section(chord: Chord, path: Floats, parent: Section | None) -> Section:
    """A daughter shares its first point with its parent, radius and all."""
    radii = chord.radii(len(path))
    if parent is None:
        return Section(chord.start + path, radii)
    return Section(parent.points[-1] + path, np.append(parent.radii[-1], radii[1:]), chord.parent)


class Obstacles:
    """A soma at the origin, and sections whose points are about `step` µm apart."""

    def __init__(self, soma_radius: float, step: float) -> None:
        self._soma_radius, self._step = soma_radius, step
        self._points, self._radii = np.empty((0, 3)), np.empty(0)

    def add(self, section: Section) -> None:
        """Take in a section."""
        self._points = np.concatenate([self._points, section.points[1:]])
        self._radii = np.concatenate([self._radii, section.radii[1:]])

    def count_collisions(self, section: Section) -> int:
        """How many of a section's points lie in the soma or touch another dendrite."""
        distances = np.linalg.norm(section.points, axis=1)
        # Tracers start some stems inside the soma's ball; those need only go no deeper.
        in_soma = np.count_nonzero(distances[1:] < min(self._soma_radius, distances[0]))
        shared = SHARED_STEPS + int(2 * section.radii[0] / self._step)
        return int(in_soma) + self._count_touching(section.points[shared:], section.radii[shared:])

    def _count_touching(self, points: Floats, radii: Floats) -> int:
        if not len(points) or not len(self._points):
            return 0
        margin = radii.max() + self._radii.max() + self._step
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        near = np.flatnonzero(((self._points > low) & (self._points < high)).all(axis=1))
        if not len(near):
            return 0
        gaps, nearest = KDTree(self._points[near]).query(points, distance_upper_bound=margin)
        close = np.isfinite(gaps)
        # Two paths that cross may have their nearest points half a step off on each.
        touching = (radii[close] + self._radii[near[nearest[close]]]) ** 2 + self._step**2 / 2
        return int(np.count_nonzero(gaps[close] ** 2 < touching))
