"""The von Mises distribution of one angle. Angles are in radians; arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e

from neuromorph.arrays import Floats

# A spread of a ten-thousandth of a radian: what equal angles get, in place of infinity.
MAX_CONCENTRATION = 1e8
_LENGTHS = 1e-12, 1 - 0.5 / MAX_CONCENTRATION
# From Best and Fisher's start, good to 1%, this many Newton steps reach rounding error.
_NEWTON_STEPS = 3
# Above this the slope in Newton's method cancels to noise, and the start is already exact to 1e-8.
_NEWTON_LIMIT = 1e4


def wrap(angles: ArrayLike, period: ArrayLike = 2 * np.pi) -> Floats:
    """The same angles within [−period/2, period/2)."""
    half = np.divide(period, 2)
    return np.mod(np.add(angles, half), period) - half


def log_i0(concentration: ArrayLike) -> Floats:
    """Log of the Bessel function I₀, which itself overflows above 700."""
    return np.log(i0e(concentration)) + concentration


def log_density(angles: ArrayLike, mean: ArrayLike, concentration: ArrayLike) -> Floats:
    """Log density per radian of each angle."""
    normaliser = np.log(2 * np.pi * i0e(concentration))
    return (np.cos(np.subtract(angles, mean)) - 1) * concentration - normaliser


def resultant(angles: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Mean direction and mean resultant length (0 to 1) along the first axis of (n, ...) angles."""
    vector = np.average(np.exp(1j * np.asarray(angles)), axis=0, weights=weights)
    return np.angle(vector), np.abs(vector)


def mean_direction(angles: Floats, weights: Floats | None = None) -> Floats:
    """Circular mean along the first axis, within (−π, π]."""
    return resultant(angles, weights)[0]


def mean_length(concentration: ArrayLike) -> Floats:
    """The mean resultant length A(κ) = I₁(κ) / I₀(κ) of a von Mises distribution."""
    return i1e(concentration) / i0e(concentration)


def approximate_concentration(length: ArrayLike) -> Floats:
    """Best and Fisher's approximation of `concentration_for`, on which classical tests rest."""
    r = np.clip(length, *_LENGTHS)
    low = 2 * r + r**3 + 5 * r**5 / 6
    middle = -0.4 + 1.39 * r + 0.43 / (1 - r)
    high = 1 / (r * (1 - r) * (3 - r))
    return np.where(r < 0.53, low, np.where(r < 0.85, middle, high))


def concentration_for(length: ArrayLike) -> Floats:
    """The concentration with this mean resultant length: the inverse of `mean_length`."""
    r = np.clip(length, *_LENGTHS)
    concentration = approximate_concentration(r)
    for _ in range(_NEWTON_STEPS):
        at = np.minimum(concentration, _NEWTON_LIMIT)
        a = mean_length(at)
        step = (a - r) / (1 - a / at - a * a)
        concentration = np.where(concentration < _NEWTON_LIMIT, concentration - step, concentration)
    return concentration


def fit(angles: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Maximum-likelihood mean and concentration along the first axis of (n, ...) angles."""
    mean, length = resultant(angles, weights)
    return mean, concentration_for(length)


def kullback_leibler(mean_p: Floats, kappa_p: Floats, mean_q: Floats, kappa_q: Floats) -> Floats:
    """The divergence KL(P ‖ Q) between two von Mises distributions, in nats."""
    expected = mean_length(kappa_p) * (kappa_p - kappa_q * np.cos(mean_q - mean_p))
    return log_i0(kappa_q) - log_i0(kappa_p) + expected


def bhattacharyya(mean_p: Floats, kappa_p: Floats, mean_q: Floats, kappa_q: Floats) -> Floats:
    """The Bhattacharyya distance between two von Mises distributions."""
    shared = np.abs(kappa_p * np.exp(1j * mean_p) + kappa_q * np.exp(1j * mean_q)) / 2
    return (log_i0(kappa_p) + log_i0(kappa_q)) / 2 - log_i0(shared)
