"""The dendrites laid out so far, as a growth cone senses them."""

import numpy as np

from neuromorph.arbor.chords import Chord
from neuromorph.arrays import Floats

# A chord is sensed at these shares of its length.
SENSED_AT = (np.arange(8) + 0.5)[:, None] / 8


class Neighbours:
    """Up to `capacity` chords, which a cone senses within about `reach` µm."""

    def __init__(self, capacity: int, reach: float) -> None:
        self._reach = reach
        self._points = np.zeros((capacity, len(SENSED_AT), 3))
        self._lengths = np.zeros((capacity, 1))

    def add(self, chord: Chord, index: int) -> None:
        """Take in the chord with this index."""
        self._points[index] = chord.start + SENSED_AT * (chord.end - chord.start)
        self._lengths[index] = chord.length / len(SENSED_AT)

    def sense(self, position: Floats, ignoring: int) -> tuple[float, Floats]:
        """The length of dendrite nearby, in reaches, and a push (3,) away from it.

        The chord `ignoring`, which the cone came along, is no neighbour.
        """
        away = (position - self._points) / self._reach
        weights = np.exp(-np.einsum("ijk,ijk->ij", away, away) / 2) * self._lengths / self._reach
        weights[np.arange(len(weights)) == ignoring] = 0
        return float(weights.sum()), weights.ravel() @ away.reshape(-1, 3)
