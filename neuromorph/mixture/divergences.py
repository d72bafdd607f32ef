"""Closed forms for how far apart two clusters are, in nats.

Each function compares every cluster of one mixture with every cluster of another over the same
variables; their networks may differ. None of the measures changes under a transform of a column.
"""

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.circular import von_mises
from neuromorph.mixture.mixture import Mixture


def kullback_leibler(p: Mixture, q: Mixture) -> Floats:
    """KL(cluster i of p ‖ cluster j of q): (Kp, Kq).

    Minus twice q's linear log density is a quadratic form in the terms, so its expectation needs
    only their mean and covariance under p.
    """
    means, covariances = term_moments(p)
    whitening = q.whitening()
    slopes, offsets = whitening[..., :-1], whitening[..., -1]
    bias = np.einsum("qlt,pt->pql", slopes, means) + offsets
    spread = np.einsum("qst,pst->pq", slopes.transpose(0, 2, 1) @ slopes, covariances)
    log_ratio = np.log(q.variances).sum(axis=1) - np.log(p.variances).sum(axis=1)[:, None]
    linear = ((bias**2).sum(axis=2) + spread - p.network.linear + log_ratio) / 2
    return np.maximum(linear + von_mises.kullback_leibler(*_angle_pairs(p, q)).sum(axis=2), 0.0)


def bhattacharyya(p: Mixture, q: Mixture) -> Floats | None:
    """The Bhattacharyya distances (Kp, Kq). None if an angle is a parent: no closed form exists."""
    count = p.network.linear
    if p.network.arcs[count:].any() or q.network.arcs[count:].any():
        return None
    (mean_p, covariance_p), (mean_q, covariance_q) = (
        (means[:, :count], covariances[:, :count, :count])
        for means, covariances in (term_moments(p), term_moments(q))
    )
    gaps, halfway = mean_p[:, None] - mean_q, (covariance_p[:, None] + covariance_q) / 2
    apart = (gaps * np.linalg.solve(halfway, gaps[..., None])[..., 0]).sum(axis=2)
    own = np.log(p.variances).sum(axis=1)[:, None] + np.log(q.variances).sum(axis=1)
    linear = apart / 8 + (np.linalg.slogdet(halfway)[1] - own / 2) / 2
    return np.maximum(linear + von_mises.bhattacharyya(*_angle_pairs(p, q)).sum(axis=2), 0.0)


def term_moments(mixture: Mixture) -> tuple[Floats, Floats]:
    """Each cluster's mean (K, T) and covariance (K, T, T) of the T = L + 2D terms."""
    count, size = mixture.coefficients.shape[1:]
    # The terms are a linear map of uncorrelated sources: each variable's own noise, and the angles.
    feedback = np.zeros((mixture.clusters, size, size))
    feedback[:, :count] = mixture.coefficients
    mixing = np.linalg.inv(np.eye(size) - feedback)

    angle_means, angle_covariances = _angle_moments(mixture.directions, mixture.concentrations)
    sources = np.zeros_like(feedback)
    sources[:, :count, :count] = mixture.variances[:, None] * np.eye(count)
    sources[:, count:, count:] = angle_covariances
    means = np.einsum("kst,kt->ks", mixing, np.hstack([mixture.intercepts, angle_means]))
    return means, mixing @ sources @ mixing.transpose(0, 2, 1)


def _angle_moments(directions: Floats, concentrations: Floats) -> tuple[Floats, Floats]:
    """Mean (K, 2D) and covariance (K, 2D, 2D) of the cosines and sines of independent angles."""
    length = von_mises.mean_length(concentrations)
    # The variances of sin(θ − μ) and cos(θ − μ), which are uncorrelated.
    across = length / concentrations
    along = np.maximum(1 - across - length**2, 0.0)
    cos, sin = np.cos(directions), np.sin(directions)
    cos_cos, sin_sin, cos_sin = (
        variances[:, None] * np.eye(directions.shape[1])
        for variances in (
            along * cos**2 + across * sin**2,
            along * sin**2 + across * cos**2,
            (along - across) * cos * sin,
        )
    )
    means = np.hstack([length * cos, length * sin])
    return means, np.block([[cos_cos, cos_sin], [cos_sin, sin_sin]])


def _angle_pairs(p: Mixture, q: Mixture) -> tuple[Floats, Floats, Floats, Floats]:
    return p.directions[:, None], p.concentrations[:, None], q.directions, q.concentrations
