"""How a section wanders between its two ends.

The angles by which its steps leave the straight line, sideways and vertically, are noise with a
learned spectrum. The noise is scaled until the section is exactly as tortuous as asked. Errors of
direction therefore never add up, as they do in a walk that turns from its last step.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from neuromorph.arbor.chords import Chord
from neuromorph.arbor.directions import TINY, frame, norm
from neuromorph.arbor.tree import Section, count_steps, resampled
from neuromorph.arrays import Floats
from neuromorph.errors import InputError

BANDS_PER_OCTAVE = 2
SCALING_ROUNDS = 4
# Beyond this (radians, root mean square) more noise only makes a section coil.
GREATEST_DEVIATION = 1.2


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
