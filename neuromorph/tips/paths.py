"""Drawing the states along tracks, by forward filtering and backward sampling.

Each step depends on the one before, so this loop cannot be vectorised and is compiled.
"""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.compiled import compiled
from neuromorph.tips.model import PAUSED

# The row of a transition table that holds the probabilities of a run's first state.
START = 3


@compiled(error_model="numpy")
def filter_forward(
    index: Ints, side: Ints, first: Bools, ratios: Floats, table: Floats, moving: Floats
) -> None:
    """Fill `moving`, (n, chains), with the chance that each point moves, given those up to it.

    Args:
        index: (n,) each point's bin.
        side: (n,) each point's state if it moves.
        first: (n,) whether each point starts a run.
        ratios: (bins, chains) the density if moving over the density if paused.
        table: (4, 3, chains) the chance of each state after each state, and at the start.
        moving: The output.
    """
    for i in range(len(index)):
        was_moving, was_paused = (START, START) if first[i] else (side[i - 1], PAUSED)
        own, in_bin = side[i], index[i]
        # Chains are the inner loop: they are independent, so the processor overlaps them.
        for c in range(moving.shape[1]):
            before = 0.0 if first[i] else moving[i - 1, c]
            moves = before * table[was_moving, own, c] + (1 - before) * table[was_paused, own, c]
            rests = (
                before * table[was_moving, PAUSED, c] + (1 - before) * table[was_paused, PAUSED, c]
            )
            moves *= ratios[in_bin, c]
            moving[i, c] = moves / (moves + rests)


@compiled(error_model="numpy")
def sample_backward(
    side: Ints, first: Bools, table: Floats, moving: Floats, uniforms: Floats, states: Ints
) -> None:
    """Fill `states`, (n, chains), with one path a chain, from the output of `filter_forward`."""
    for i in range(len(side) - 1, -1, -1):
        last = i == len(side) - 1 or first[i + 1]
        own = side[i]
        for c in range(moving.shape[1]):
            moves, rests = moving[i, c], 1 - moving[i, c]
            if not last:
                moves *= table[own, states[i + 1, c], c]
                rests *= table[PAUSED, states[i + 1, c], c]
            # Arithmetic, because a branch on a random number is mispredicted half of the time.
            states[i, c] = PAUSED + (own - PAUSED) * (uniforms[i, c] * (moves + rests) < moves)


@compiled
def tally(
    index: Ints, first: Bools, states: Ints, by_bin: Ints, by_point: Ints, switches: Ints
) -> None:
    """Add the moving points to (bins, chains) and (n,) counts, and the steps to (4, 3, chains)."""
    for i in range(len(index)):
        in_bin, chains_moving = index[i], 0
        for c in range(states.shape[1]):
            moves = states[i, c] != PAUSED
            by_bin[in_bin, c] += moves
            chains_moving += moves
            switches[START if first[i] else states[i - 1, c], states[i, c], c] += 1
        by_point[i] += chains_moving


@compiled(error_model="numpy")
def add_log_evidence(
    index: Ints, side: Ints, first: Bools, tracks: Ints, ratios: Floats, table: Floats, sums: Floats
) -> None:
    """Add to (tracks, draws) `sums` each track's log likelihood over that if it were all pauses.

    The other arguments are as for `filter_forward`, with draws in the place of chains.
    """
    moving, product = np.zeros(sums.shape[1]), np.ones(sums.shape[1])
    for i in range(len(index)):
        was_moving, was_paused = (START, START) if first[i] else (side[i - 1], PAUSED)
        own, ends = side[i], i == len(index) - 1 or tracks[i + 1] != tracks[i]
        for d in range(len(moving)):
            before = moving[d]
            moves = before * table[was_moving, own, d] + (1 - before) * table[was_paused, own, d]
            rests = (
                before * table[was_moving, PAUSED, d] + (1 - before) * table[was_paused, PAUSED, d]
            )
            moves *= ratios[index[i], d]
            moving[d] = moves / (moves + rests)
            # A logarithm costs more than all of the above, so it waits until one is needed.
            product[d] *= moves + rests
            if ends or not 1e-100 < product[d] < 1e100:
                sums[tracks[i], d] += np.log(product[d])
                product[d] = 1.0


class Paths:
    """The current state of every point in every chain, and the room to draw the next."""

    def __init__(self, index: Ints, side: Ints, first: Bools, chains: int) -> None:
        # Unsigned indices spare the compiled loops a test for negative ones.
        self._index, self._side, self._first = index.astype(np.uint32), side.astype(np.uint8), first
        self._moving = np.empty((len(index), chains))
        self._uniforms = np.empty((len(index), chains), dtype=np.float32)
        self._states = np.empty((len(index), chains), dtype=np.uint8)

    def draw(
        self, ratios: Floats, table: Floats, by_point: Ints, rng: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """Draw new paths, given (chains, bins) density ratios and (chains, 4, 3) transitions.

        Returns the moving points of each bin and the count of each transition, shaped as the
        arguments are. The number of chains in which each point moves is added to `by_point`.
        """
        ratios, table = ratios.T.copy(), np.moveaxis(table, 0, -1).copy()
        by_bin, switches = np.zeros(ratios.shape, np.int64), np.zeros(table.shape, np.int64)
        rng.random(out=self._uniforms, dtype=np.float32)
        filter_forward(self._index, self._side, self._first, ratios, table, self._moving)
        sample_backward(self._side, self._first, table, self._moving, self._uniforms, self._states)
        tally(self._index, self._first, self._states, by_bin, by_point, switches)
        return by_bin.T, np.moveaxis(switches, -1, 0)
