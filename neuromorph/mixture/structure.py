"""Hill climbing over networks: add, delete or reverse the arcs that raise the BIC most.

The BIC is a sum over variables, and the statistics stay fixed during a climb. So the gain from
switching each arc is kept in a table, and a move renews only the columns it touches. Moves that
touch different variables do not affect each other's gain, so each step makes several.
"""

from collections.abc import Iterator

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mixture.gains import switch_gains
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import Network, paths
from neuromorph.mixture.plan import Constraints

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
