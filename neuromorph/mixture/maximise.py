"""The M step: the most likely parameters, given the statistics and the network."""

import numpy as np
from scipy.linalg.lapack import dtrtri

from neuromorph.arrays import Floats
from neuromorph.circular.von_mises import concentration_for
from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import RIDGE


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
