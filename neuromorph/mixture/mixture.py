"""A mixture's parameters, its density and its samples.

All four families are cases of one density. Within a cluster the angles are independent von Mises
variables, and each linear variable is normal about a linear function of its parents' terms.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import i0e

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import Observations

# Residuals worked out at once. So many stay in the processor's cache.
_BLOCK_VALUES = 131_072
_MIN_BLOCK_ROWS = 128
# A residual that is magnified more than this would show the rounding error of single precision.
_ROUGH_LIMIT = 1e3


@dataclass(frozen=True, eq=False)
class Mixture:
    """K clusters over L linear variables and D angles, which share one network."""

    network: Network
    weights: Floats  # (K,)
    directions: Floats  # (K, D) mean directions, radians
    concentrations: Floats  # (K, D)
    intercepts: Floats  # (K, L)
    coefficients: Floats  # (K, L, L + 2D), zero where the network has no arc
    variances: Floats  # (K, L) of each variable, given its parents

    @property
    def clusters(self) -> int:
        """The number of clusters, K."""
        return len(self.weights)

    @property
    def parameters(self) -> int:
        """The number of free parameters."""
        return self.clusters * (self.network.parameters + 1) - 1

    def reordered(self, order: Ints) -> "Mixture":
        """The same mixture with its clusters in the given order."""
        arrays = (field.name for field in fields(self) if field.name != "network")
        return replace(self, **{name: getattr(self, name)[order] for name in arrays})

    def whitening(self) -> Floats:
        """The map from a design row to standard normal residuals: (K, L, L + 2D + 1)."""
        own = np.eye(*self.coefficients.shape[1:])
        residuals = np.concatenate([own - self.coefficients, -self.intercepts[..., None]], axis=2)
        return residuals / np.sqrt(self.variances)[..., None]

    def log_densities(self, observations: Observations, rough: bool = False) -> Floats:
        """Log density of each row in each cluster, without the weights: (K, n).

        `rough` works out the residuals in single precision: twice as fast, and enough to steer EM.
        """
        log_densities = self._linear_log_densities(observations, rough)
        if self.network.circular:
            log_densities += self._circular_log_densities(observations.design)
        return log_densities

    def log_joint(self, observations: Observations, rough: bool = False) -> Floats:
        """The same with the weights: (K, n)."""
        return self.log_densities(observations, rough) + np.log(self.weights)[:, None]

    def posterior(self, observations: Observations, rough: bool = False) -> tuple[Floats, Floats]:
        """The E step: each row's membership probabilities (K, n) and its log density (n,)."""
        return normalised(self.log_joint(observations, rough))

    def sample(self, labels: Ints, rng: np.random.Generator) -> Observations:
        """One row from the cluster that each of the (n,) labels names."""
        count = self.network.linear
        angles = rng.vonmises(self.directions[labels], self.concentrations[labels])
        noise = rng.standard_normal((len(labels), count))
        given = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(labels))])
        for cluster, whitening in enumerate(self.whitening()):
            rows = labels == cluster
            shifted = noise[rows] - given[rows] @ whitening[:, count:].T
            noise[rows] = np.linalg.solve(whitening[:, :count], shifted.T).T
        return Observations(noise, angles)

    def _linear_log_densities(self, observations: Observations, rough: bool) -> Floats:
        clusters, count = self.variances.shape
        if count == 0:
            return np.zeros((clusters, len(observations)))
        whitening, design = self.whitening().reshape(clusters * count, -1), observations.design
        if rough and np.abs(whitening).max() < _ROUGH_LIMIT:
            whitening, design = whitening.astype(np.float32), observations.rough_design
        squares = np.empty((clusters, len(design)), design.dtype)
        step = max(_MIN_BLOCK_ROWS, _BLOCK_VALUES // len(whitening))
        for start in range(0, len(design), step):
            block = slice(start, start + step)
            residuals = (whitening @ design[block].T).reshape(clusters, count, -1)
            np.einsum("kln,kln->kn", residuals, residuals, out=squares[:, block])
        return -0.5 * (squares + np.log(2 * np.pi * self.variances).sum(axis=1, keepdims=True))

    def _circular_log_densities(self, design: Floats) -> Floats:
        kappa = self.concentrations
        # κ·cos(θ − μ) is linear in cos θ and sin θ, so no cosine is taken in the loop.
        # i0e keeps the normaliser finite above a concentration of 700, where i0 overflows.
        constant = -(kappa + np.log(2 * np.pi * i0e(kappa))).sum(axis=1)
        pull = [kappa * np.cos(self.directions), kappa * np.sin(self.directions), constant]
        return np.column_stack(pull) @ design[:, self.network.linear :].T


def normalised(log_joint: Floats) -> tuple[Floats, Floats]:
    """Memberships (K, n) that sum to 1 for each row, and the log (n,) of what they summed to."""
    peak = log_joint.max(axis=0)
    memberships = log_joint - peak
    # Far below the peak, exp returns subnormal numbers, which are a hundred times slower.
    np.exp(np.maximum(memberships, -200.0, out=memberships), out=memberships)
    total = memberships.sum(axis=0)
    memberships /= total
    return memberships, peak + np.log(total)
