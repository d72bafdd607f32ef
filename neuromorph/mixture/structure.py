"""Hill climbing over networks: add, delete or reverse the arcs that raise the BIC most.

The BIC is a sum over variables, and the statistics stay fixed during a climb. So the gain from
switching each arc is kept in a table, and a move renews only the columns it touches. Moves that
touch different variables do not affect each other's gain, so each step makes several.
"""

from collections.abc import Iterator

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import Network, padded, paths
from neuromorph.mixture.observations import RIDGE
from neuromorph.mixture.plan import Constraints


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


# Gains are compared to so many decimals. An arc and its reverse often gain the same, and rounding
# error, which depends on the unit, must not choose between them.
_DECIMALS = 3
# A step makes the moves that gain at least this share of the best. On real somas and spines that
# scores as well as one move at a time, in a quarter of the time.
_SHARE_OF_BEST = 0.1
# Rounding error in nearly dependent columns could make two moves undo each other for ever.
_MAX_STEPS = 200


def climb(moments: Moments, start: Network, constraints: Constraints) -> Network:
    """The network, reached from `start`, that no single allowed move improves."""
    if not constraints.free.any():
        return start
    arcs, gains = start.arcs.copy(), np.empty(start.arcs.shape)
    stale = np.arange(start.linear)
    for _ in range(_MAX_STEPS):
        gains[:, stale] = switch_gains(moments, arcs, stale)
        before = arcs.copy()
        _step(gains, arcs, constraints)
        stale = np.flatnonzero((arcs != before).any(axis=0))
        if not len(stale):
            break
    return Network(arcs)


def _step(gains: Floats, arcs: Bools, constraints: Constraints) -> None:
    """Make the best moves in `arcs`, changing each variable's parents at most once."""
    # Paths are only ever added to this, so it may refuse a sound move but never allows a loop.
    reach = paths(arcs)
    touched: set[int] = set()
    for parent, child, reverse in _best_moves(gains, arcs, reach, constraints):
        if child in touched or (reverse and parent in touched):
            continue
        if reverse:
            if _has_detour(arcs, reach, parent, child):
                continue
            arcs[parent, child] = False
            touched.add(child)
            parent, child = child, parent
        elif parent < len(reach) and reach[child, parent]:
            continue
        arcs[parent, child] ^= True
        touched.add(child)
        if arcs[parent, child] and parent < len(reach):
            _extend(reach, parent, child)


def _best_moves(
    gains: Floats, arcs: Bools, reach: Bools, constraints: Constraints
) -> Iterator[tuple[int, int, int]]:
    """Each good move, best first, as its arc's parent and child and whether it is a reversal."""
    linear = arcs.shape[1]
    deletable = constraints.free & arcs
    addable = constraints.free & ~arcs & (arcs.sum(axis=0) < constraints.max_parents)
    parents, children = np.nonzero(deletable[:linear] & addable[:linear].T)
    addable[:linear] &= ~reach.T

    options = np.zeros((2, *gains.shape))
    options[0] = np.where(addable | deletable, gains, 0.0)
    reversals = gains[parents, children] + gains[children, parents]
    options[1, parents, children] = reversals * ~_has_detour(arcs, reach, parents, children)
    flat = options.round(_DECIMALS).ravel()
    good = np.flatnonzero(flat > _SHARE_OF_BEST * flat.max())
    ranked = np.unravel_index(good[np.argsort(-flat[good], kind="stable")], options.shape)
    return zip(ranked[1].tolist(), ranked[2].tolist(), ranked[0].tolist(), strict=True)


def _has_detour(arcs: Bools, reach: Bools, parents: Ints | int, children: Ints | int) -> Bools:
    """Whether a second path runs beside each arc, so that reversing it would close a loop."""
    return np.asarray((arcs[parents] & reach.T[children]).any(axis=-1))


def _extend(reach: Bools, parent: int, child: int) -> None:
    """Add the paths that run through a new arc."""
    sources, targets = reach[:, parent].copy(), reach[child].copy()
    sources[parent] = targets[child] = True
    reach |= sources[:, None] & targets
