"""Directions in a slice: an azimuth in the xy plane, and a slope out of it."""

import math

import numpy as np

from neuromorph.arrays import Floats

# Keeps a vertical direction's slope, and a null vector's direction, finite.
TINY = 1e-9


def norm(vector: Floats) -> float:
    """The length of a vector (3,)."""
    return math.hypot(*vector.tolist())


def unit(vector: Floats) -> Floats:
    """A vector (3,) at length 1; a null one stays null."""
    return vector / max(norm(vector), TINY)


def azimuth(vector: Floats) -> float:
    """The angle from +x, anticlockwise about z, in radians."""
    return math.atan2(vector[1], vector[0])


def turn(vector: Floats, reference: float) -> float:
    """The azimuth of a vector less a reference azimuth, from −π to π."""
    return math.remainder(azimuth(vector) - reference, math.tau)


def slope(vector: Floats) -> float:
    """Rise along z over run in the plane."""
    return float(vector[2]) / max(math.hypot(vector[0], vector[1]), TINY)


def direction(azimuth: float, slope: float) -> Floats:
    """The unit vector (3,) with this azimuth and slope."""
    return np.array([math.cos(azimuth), math.sin(azimuth), slope]) / math.hypot(1, slope)


def frame(forward: Floats) -> Floats:
    """Rows of unit vectors, (3, 3): along `forward`, level and to its left, and above it."""
    angle = azimuth(forward)
    cos, sin = math.cos(angle), math.sin(angle)
    elevation = math.atan(slope(forward))
    run, rise = math.cos(elevation), math.sin(elevation)
    return np.array([[run * cos, run * sin, rise], [-sin, cos, 0], [-rise * cos, -rise * sin, run]])
