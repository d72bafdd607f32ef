"""The one loop that fits every family: Structural EM.

A family with no arcs to search has a single round, which is plain EM.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri

from neuromorph.arrays import Floats
from neuromorph.circular.von_mises import concentration_for
from neuromorph.mixture.mixture import Mixture, normalised
from neuromorph.mixture.moments import Moments, cluster_moments
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import RIDGE, Observations
from neuromorph.mixture.plan import Constraints
from neuromorph.mixture.starts import has_collapsed, refilled
from neuromorph.mixture.structure import climb


def maximise(moments: Moments, network: Network) -> Mixture:
    """The mixture on this network that is most likely to give these statistics."""
    regress = _full_regressions if network.is_complete and network.linear else _regressions
    coefficients, variances = regress(moments.covariances, network)
    own, circular = np.split(moments.means, [network.linear], axis=1)
    cosines, sines = np.split(circular, 2, axis=1)
    return Mixture(
        network,
        weights=moments.sizes / moments.sizes.sum(),
        directions=np.arctan2(sines, cosines),
        concentrations=concentration_for(moments.resultants),
        intercepts=own - np.einsum("klt,kt->kl", coefficients, moments.means),
        coefficients=coefficients,
        variances=variances,
    )


def _regressions(covariances: Floats, network: Network) -> tuple[Floats, Floats]:
    """Coefficients (K, L, T) and residual variances (K, L), all solved in one batch."""
    terms, real = network.padded_terms
    child = np.arange(network.linear)[:, None]
    among = covariances[:, terms[:, :, None], terms[:, None, :]]
    # Padding gets the rows of an identity matrix and a zero right side, so it solves to zero.
    among = np.where(real[:, :, None] & real[:, None, :], among, np.eye(terms.shape[1]))
    with_child = covariances[:, child, terms] * real
    slopes = np.linalg.solve(among, with_child[..., None])[..., 0]

    coefficients = np.zeros((len(covariances), *network.terms.shape))
    coefficients[:, child, terms] = slopes
    variances = covariances[:, child, child][..., 0] - (slopes * with_child).sum(axis=2)
    return coefficients, np.maximum(variances, RIDGE)


def _full_regressions(covariances: Floats, network: Network) -> tuple[Floats, Floats]:
    """The same for a complete network, whose regressions are the rows of one Cholesky factor."""
    factors = np.linalg.cholesky(covariances)
    spreads = np.einsum("kll->kl", factors)
    inverses = np.stack([dtrtri(factor, lower=True)[0] for factor in factors])
    return -inverses * spreads[..., None] * network.terms, spreads**2


# On real spines this much momentum gets in 10 steps as far as plain EM does in 30, and rolls
# through shallow optima that plain EM stops in.
_MOMENTUM = 0.9
_MAX_STEPS = 500
_MAX_ROUNDS = 20
# A start that cuts one group in two and lumps two others often starves a cluster. Halving the
# largest then mends it; a cluster that keeps collapsing is not there.
_REFILLS = 3


@dataclass(frozen=True)
class Fit:
    """A mixture and its log likelihood on the `rows` observations that it was fitted to."""

    mixture: Mixture
    log_likelihood: float
    rows: int
    steps: int = 1
    converged: bool = True

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, in the form in which higher is better."""
        return self.log_likelihood - self.mixture.parameters * float(np.log(self.rows)) / 2


def structural_em(
    observations: Observations,
    memberships: Floats,
    network: Network,
    constraints: Constraints,
    tolerance: float,
) -> Fit | None:
    """Climb from these (K, n) memberships and this network. None if clusters keep collapsing."""
    for _ in range(1 + _REFILLS):
        if has_collapsed(observations, memberships):
            break
        fit, memberships = _rounds(observations, memberships, network, constraints, tolerance)
        if fit:
            return fit
        memberships = refilled(observations, memberships)
    return None


def _rounds(
    observations: Observations,
    memberships: Floats,
    network: Network,
    constraints: Constraints,
    tolerance: float,
) -> tuple[Fit | None, Floats]:
    """Alternate the climb over networks and EM while the BIC rises. Also the last memberships."""
    best, needed = None, constraints.rows_needed
    for _ in range(_MAX_ROUNDS):
        if constraints.free.any():
            moments = cluster_moments(observations, memberships, needed)
            network = climb(moments, network, constraints)
        if best and np.array_equal(network.arcs, best.mixture.network.arcs):
            break
        fit, memberships = _em(observations, memberships, network, needed, tolerance)
        if fit is None or (best and fit.bic <= best.bic):
            break
        best = fit
    return best, memberships


def _em(
    observations: Observations, memberships: Floats, network: Network, needed: int, tolerance: float
) -> tuple[Fit | None, Floats]:
    """Alternate M and E steps on a fixed network until the likelihood settles.

    While the likelihood rises, the log memberships are pushed on the way they were going. Only a
    plain step can end the loop, so it ends where plain EM would stay.
    """
    # The first step has no earlier one to be pushed along.
    previous, pushed, was_pushed = -np.inf, memberships, False
    for step in range(_MAX_STEPS):
        mixture = maximise(cluster_moments(observations, memberships, needed), network)
        joint = mixture.log_joint(observations, rough=True)
        posterior, log_densities = normalised(joint)
        if has_collapsed(observations, posterior):
            return None, posterior
        likelihood = float(log_densities.sum())
        gain = (likelihood - previous) / observations.cells
        # The size of the change, since a cluster that borrows rows can lose a little in a step.
        if len(joint) == 1 or (abs(gain) < tolerance and not was_pushed):
            break
        previous, was_pushed = likelihood, gain >= tolerance and step > 0
        pushed = joint + _MOMENTUM * (joint - pushed) if was_pushed else joint
        memberships = normalised(pushed)[0] if was_pushed else posterior
        if was_pushed and has_collapsed(observations, memberships):
            memberships, pushed, was_pushed = posterior, joint, False
    return Fit(mixture, likelihood, len(observations), step + 1, step + 1 < _MAX_STEPS), posterior
