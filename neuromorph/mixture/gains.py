"""What each arc is worth: the change in BIC from switching it, from sufficient statistics alone."""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import padded
from neuromorph.mixture.observations import RIDGE


def switch_gains(moments: Moments, arcs: Bools, children: Ints) -> Floats:
    """The gain from adding each absent parent, or deleting each present one: (L + D, c)."""
    linear, present = arcs.shape[1], arcs[:, children].T
    cosine, sine = slice(linear, len(arcs)), slice(len(arcs), None)
    chosen = np.hstack([present, present[:, cosine]])
    link, own, paired = _swept(moments.covariances, chosen, children, cosine, sine)

    a, b, u, v = own[..., cosine], own[..., sine], link[..., cosine], link[..., sine]
    with np.errstate(divide="ignore", invalid="ignore"):
        by_linear = link[..., :linear] ** 2 / own[..., :linear]
        by_angle = (b * u * u - 2 * paired * u * v + a * v * v) / (a * b - paired**2)
    before = np.maximum(own[:, np.arange(len(children)), children, None], RIDGE)
    after = np.fmax(before - np.concatenate([by_linear, by_angle], axis=2), RIDGE)

    coefficients = len(moments.sizes) * np.repeat([1, 2], [linear, len(arcs) - linear])
    penalty = coefficients * np.log(moments.sizes.sum()) / 2
    likelihood = np.einsum("k,kcv->cv", moments.sizes, np.log(before / after)) / 2
    return (likelihood + np.where(present, penalty, -penalty)).T


def _swept(
    covariances: Floats, chosen: Bools, children: Ints, cosine: slice, sine: slice
) -> tuple[Floats, Floats, Floats]:
    """Three parts of the covariances after the sweep operator on each child's (c, T) chosen terms.

    They are the child's row and the diagonal, both (K, c, T), and each angle's entry for its cosine
    with its sine, (K, c, D). Among other terms a swept matrix holds what the chosen ones leave
    unexplained. Its signs are such that one formula gives the variance explained by taking a term
    in and by leaving one out.
    """
    terms, real = padded(chosen)
    among = covariances[:, terms[:, :, None], terms[:, None, :]]
    among = np.where(real[:, :, None] & real[:, None, :], among, np.eye(terms.shape[1]))
    # With 1 taken from each chosen term's own entry, a single product sweeps every block at once,
    # and only leaves 2 too much on the chosen terms' diagonal.
    across = (covariances[:, terms] - np.eye(chosen.shape[1])[terms]) * real[..., None]
    # A Cholesky factor keeps its digits where the terms are nearly dependent; an inverse does not.
    half = np.linalg.inv(np.linalg.cholesky(among)) @ across

    of_child = np.take_along_axis(half, children[None, :, None, None], axis=3)
    link = covariances[:, children] - (of_child.swapaxes(2, 3) @ half)[:, :, 0]
    own = np.einsum("ktt->kt", covariances)[:, None] - np.einsum("kcmt,kcmt->kct", half, half)
    pairs = np.einsum("kdd->kd", covariances[:, cosine, sine])[:, None]
    paired = pairs - np.einsum("kcmd,kcmd->kcd", half[..., cosine], half[..., sine])
    return link, own - 2 * chosen, paired
