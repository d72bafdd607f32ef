"""How sections wander between their ends, keeping clear of the soma and of each other.

The angles by which a section's steps leave the straight line, sideways and vertically, are noise
with a learned spectrum. The noise is scaled until the section is exactly as tortuous as asked.
Errors of direction therefore never add up, as they do in a walk that turns from its last step.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.spatial import KDTree

from neuromorph.arbor.chords import Chord
from neuromorph.arbor.directions import TINY, frame, norm
from neuromorph.arbor.tree import NO_PARENT, Section, count_steps, resampled
from neuromorph.arrays import Floats
from neuromorph.errors import InputError

BANDS_PER_OCTAVE = 2
SCALING_ROUNDS = 4
# Beyond this (radians, root mean square) more noise only makes a section coil.
GREATEST_DEVIATION = 1.2
# Paths tried for a section before the clearest is accepted, so that growth always ends.
ATTEMPTS = 8
# Sister sections share their first point, so they may touch for this many steps beyond their radii.
SHARED_STEPS = 2


@dataclass(frozen=True)
class Meander:
    """The relative power of `sideways` and `vertical` angles at rising `frequencies` (per µm)."""

    frequencies: tuple[float, ...]
    sideways: tuple[float, ...]
    vertical: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.frequencies) == len(self.sideways) == len(self.vertical):
            raise InputError("a meander needs two powers at each frequency.")
        if min(self.frequencies) <= 0 or min(self.sideways + self.vertical) < 0:
            raise InputError("a meander's frequencies must be positive, and no power negative.")

    def draw(self, chord: Chord, step: float, rng: np.random.Generator) -> Floats:
        """A path for the chord, from the origin, in steps of about `step` µm: (n, 3) µm."""
        length = chord.length
        count = count_steps(length, step)
        at, known = np.log(_frequencies(count, length)), np.log(self.frequencies)
        power = np.array([np.interp(at, known, self.sideways), np.interp(at, known, self.vertical)])
        waves = np.zeros((2, count))
        waves[:, 1:] = np.sqrt(power) * rng.standard_normal(power.shape)
        steps = _steps_of_tortuosity(idct(waves, norm="ortho"), chord.tortuosity) * length / count
        path = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        return path @ frame(path[-1]).T @ frame(chord.toward)


def fit_meander(sections: Iterable[Section], step: float) -> Meander:
    """The mean spectrum of the sections, resampled at `step` µm, in bands of equal ratio."""
    spectra = [_spectrum(section, step) for section in sections if section.length > 0]
    frequencies, powers = map(np.hstack, zip(*spectra, strict=True))
    bands = np.unique(np.floor(BANDS_PER_OCTAVE * np.log2(frequencies)), return_inverse=True)[1]
    centres, sideways, vertical = (
        tuple((np.bincount(bands, values) / np.bincount(bands)).tolist())
        for values in (frequencies, *powers)
    )
    return Meander(centres, sideways, vertical)


def _spectrum(section: Section, step: float) -> tuple[Floats, Floats]:
    """Frequencies (k,) and the power of the two angles at each, (2, k)."""
    ahead, left, up = frame(section.chord) @ np.diff(resampled(section, step).points, axis=0).T
    angles = np.array([np.arctan2(left, ahead), np.arctan2(up, np.hypot(left, ahead))])
    return _frequencies(len(ahead), section.length), dct(angles, norm="ortho")[:, 1:] ** 2


def _frequencies(count: int, length: float) -> Floats:
    """Those of the cosine transform of `count` steps, without the constant term."""
    return np.arange(1, count) / (2 * length)


def _steps_of_tortuosity(angles: Floats, tortuosity: float) -> Floats:
    """Unit steps (n, 3) along +x, from angles (2, n) scaled to give the tortuosity."""
    shape = angles / max(np.sqrt((angles**2).sum(axis=0).mean()), TINY)
    # For normal angles, the logarithm of the tortuosity is half their variance.
    wanted = np.log(tortuosity)
    deviation = np.sqrt(2 * wanted)
    for _ in range(SCALING_ROUNDS):
        sideways, vertical = min(deviation, GREATEST_DEVIATION) * shape
        level = np.cos(vertical)
        steps = np.array([level * np.cos(sideways), level * np.sin(sideways), np.sin(vertical)]).T
        deviation *= np.sqrt(wanted / max(-np.log(norm(steps.mean(axis=0))), TINY))
    return steps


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
