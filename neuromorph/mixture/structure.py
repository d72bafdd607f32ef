"""Hill climbing over networks: add, delete or reverse the arc that raises the BIC most.

The BIC is a sum over variables, and the statistics stay fixed during a climb. So the gain from
switching each arc on or off is kept in a table, and a move renews only the columns it touches.
"""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import Network, paths
from neuromorph.mixture.observations import RIDGE
from neuromorph.mixture.plan import Constraints

# Gains closer than this are equal. An arc and its reverse often are, and rounding error, which
# depends on the unit, must not choose between them.
_TIE = 1e-4
# Rounding error in nearly dependent columns could make two moves undo each other for ever.
_MAX_MOVES_PER_ARC = 10


def climb(moments: Moments, start: Network, constraints: Constraints) -> Network:
    """The network, reached from `start`, that no single allowed move improves."""
    if not constraints.free.any():
        return start
    arcs = start.arcs.copy()
    reach = paths(arcs)
    gains = np.column_stack([switch_gains(moments, arcs, child) for child in range(start.linear)])
    for _ in range(_MAX_MOVES_PER_ARC * start.linear * constraints.max_parents):
        move = _best_move(gains, arcs, reach, constraints)
        if not move:
            break
        for parent, child in move:
            arcs[parent, child] ^= True
            gains[:, child] = switch_gains(moments, arcs, child)
        reach = paths(arcs)
    return Network(arcs)


def switch_gains(moments: Moments, arcs: Bools, child: int) -> Floats:
    """The change in BIC from adding each absent parent or deleting each present one: (L + D,)."""
    linear = arcs.shape[1]
    circular = len(arcs) - linear
    chosen = np.flatnonzero(np.concatenate([arcs[:, child], arcs[linear:, child]]))
    swept = _swept(moments.covariances, chosen)
    link, own = swept[:, child], np.einsum("ktt->kt", swept)
    cosine, sine = slice(linear, len(arcs)), slice(len(arcs), None)
    a, b, c = own[:, cosine], own[:, sine], np.einsum("kdd->kd", swept[:, cosine, sine])
    u, v = link[:, cosine], link[:, sine]

    with np.errstate(divide="ignore", invalid="ignore"):
        by_linear = link[:, :linear] ** 2 / own[:, :linear]
        by_angle = (b * u * u - 2 * c * u * v + a * v * v) / (a * b - c * c)
    before = np.maximum(own[:, child, None], RIDGE)
    after = np.fmax(before - np.hstack([by_linear, by_angle]), RIDGE)

    coefficients = len(moments.sizes) * np.repeat([1, 2], [linear, circular])
    penalty = coefficients * np.log(moments.sizes.sum()) / 2
    return moments.sizes @ np.log(before / after) / 2 + np.where(arcs[:, child], penalty, -penalty)


def _swept(covariances: Floats, chosen: Ints) -> Floats:
    """The covariances (K, T, T) after the sweep operator on the chosen terms.

    Among the other terms it holds what the chosen ones leave unexplained. Its signs are such that
    one formula gives the variance explained by taking a term in and by leaving one out.
    """
    across = covariances[:, chosen]
    among = across[:, :, chosen]
    slopes = np.linalg.solve(among, across)
    swept = covariances - across.transpose(0, 2, 1) @ slopes
    slopes[:, :, chosen] = -np.linalg.inv(among)
    swept[:, chosen] = slopes
    swept[:, :, chosen] = slopes.transpose(0, 2, 1)
    return swept


def _best_move(
    gains: Floats, arcs: Bools, reach: Bools, constraints: Constraints
) -> list[tuple[int, int]]:
    """The arcs to switch: one to add or delete, two to reverse, none at the top."""
    linear = arcs.shape[1]
    deletable = constraints.free & arcs
    addable = constraints.free & ~arcs & (arcs.sum(axis=0) < constraints.max_parents)

    parents, children = np.nonzero(deletable[:linear] & addable[:linear].T)
    has_detour = (arcs[parents] & reach[:, children].T).any(axis=1)
    reversals = np.where(has_detour, 0.0, gains[parents, children] + gains[children, parents])

    addable[:linear] &= ~reach.T
    options = np.concatenate([np.where(addable | deletable, gains, 0.0).ravel(), reversals])
    if options.max() <= 2 * _TIE:
        return []
    best = int(np.argmax(options >= options.max() - _TIE))
    if best < gains.size:
        return [divmod(best, linear)]
    parent, child = parents[best - gains.size], children[best - gains.size]
    return [(parent, child), (child, parent)]
