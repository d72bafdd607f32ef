"""The weak conjugate prior, and the parameters' distribution once the states are known."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.tips.model import PAUSED, Mixture

# What the prior is worth, in points. A pause is expected near zero; a speed could be anything.
POINTS_FOR_MU = np.array([0.05, 1.0, 0.05])
POINTS_FOR_SIGMA = 2.0
POINTS_FOR_WEIGHT = 1.0
# Jeffreys's prior, for the share of zeros and for each row of the transition matrix.
POINTS_FOR_SHARE = 0.5
EXPECTED_LOG_SPREAD = 0.4


@dataclass(frozen=True, eq=False)
class Prior:
    """Normal-inverse-gamma priors on each state's mu and sigma, centred on (3,) values.

    No draw of mu passes (3,) `highest_mu`. That binds only in a state that is left with no points,
    whose speed would otherwise have no finite mean.
    """

    mu: Floats
    sigma: Floats
    highest_mu: Floats

    def draw(self, totals: Floats, zeros: int, rng: np.random.Generator) -> Mixture:
        """One posterior draw for each of (..., 3, 3) totals: see `Bins.totals`."""
        centre, squares = self._updated(totals)
        counts = totals[..., 0]
        sigma = np.sqrt(squares / rng.chisquare(counts + POINTS_FOR_SIGMA))
        mu = centre + rng.standard_normal(sigma.shape) * sigma / np.sqrt(counts + POINTS_FOR_MU)
        mu = np.minimum(mu, self.highest_mu)
        weight = draw_shares(_with_zeros(counts, zeros) + POINTS_FOR_WEIGHT, rng)
        zero_share = np.zeros(counts.shape[:-1])
        if zeros:
            zero_share += rng.beta(zeros + POINTS_FOR_SHARE, counts[..., PAUSED] + POINTS_FOR_SHARE)
        # A share of exactly 1 would give the other paused velocities no density at all.
        return Mixture(mu, sigma, weight, np.minimum(zero_share, 1 - np.finfo(float).eps))

    def best(self, totals: Floats, zeros: int) -> Mixture:
        """The centre of the posterior, given (3, 3) totals."""
        centre, squares = self._updated(totals)
        counts = totals[..., 0]
        occupancy = _with_zeros(counts, zeros) + POINTS_FOR_WEIGHT
        sigma = np.sqrt(squares / (counts + POINTS_FOR_SIGMA))
        return Mixture(centre, sigma, occupancy / occupancy.sum(), zeros / occupancy[PAUSED])

    def _updated(self, totals: Floats) -> tuple[Floats, Floats]:
        """The posterior centre of mu, and the sum of squares about it, the prior's included."""
        counts, sums, squares = totals[..., 0], totals[..., 1], totals[..., 2]
        centre = (sums + POINTS_FOR_MU * self.mu) / (counts + POINTS_FOR_MU)
        scatter = squares + POINTS_FOR_MU * self.mu**2 - (counts + POINTS_FOR_MU) * centre**2
        return centre, np.maximum(scatter, 0) + POINTS_FOR_SIGMA * self.sigma**2


def weak_prior(velocities: Floats) -> Prior:
    """A prior that takes only its unit from the data, so µm/s and nm/min give the same fit."""
    slow, fast, fastest = np.quantile(np.abs(velocities[velocities != 0]), [0.2, 0.75, 1])
    return Prior(
        mu=np.array([np.log(fast), 0, np.log(fast)]),
        sigma=np.array([EXPECTED_LOG_SPREAD, slow, EXPECTED_LOG_SPREAD]),
        highest_mu=np.array([np.log(fastest), np.inf, np.log(fastest)]),
    )


def draw_shares(counts: Floats | Ints, rng: np.random.Generator) -> Floats:
    """Dirichlet draws along the last axis."""
    amounts = np.maximum(rng.standard_gamma(counts), np.finfo(float).eps)
    return amounts / amounts.sum(axis=-1, keepdims=True)


def _with_zeros(counts: Floats, zeros: int) -> Floats:
    return counts + zeros * (np.arange(3) == PAUSED)
