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
        design = observations.rough_design if rough else observations.design
        log_densities = self._linear_log_densities(design)
        if self.network.circular:
            log_densities += self._circular_log_densities(observations.design)
        return log_densities

    def posterior(self, observations: Observations, rough: bool = False) -> tuple[Floats, Floats]:
        """The E step: each row's membership probabilities (K, n) and its log density (n,)."""
        joint = self.log_densities(observations, rough) + np.log(self.weights)[:, None]
        peak = joint.max(axis=0)
        # Far below the peak, exp returns subnormal numbers, which are a hundred times slower.
        memberships = np.exp(np.maximum(joint - peak, -200.0))
        total = memberships.sum(axis=0)
        return memberships / total, peak + np.log(total)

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

    def _linear_log_densities(self, design: Floats) -> Floats:
        clusters, count = self.variances.shape
        if count == 0:
            return np.zeros((clusters, len(design)))
        squares = np.empty((clusters, len(design)), design.dtype)
        whitening = self.whitening().reshape(clusters * count, -1).astype(design.dtype)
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
