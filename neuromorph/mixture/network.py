"""The graph of a Bayesian network, in which only linear variables have parents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neuromorph.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """`arcs[parent, child]` is true for each arc: (L + D, L), the angles in the last D rows."""

    arcs: Bools

    @property
    def linear(self) -> int:
        """The number of linear variables, L."""
        return self.arcs.shape[1]

    @property
    def circular(self) -> int:
        """The number of angles, D."""
        return self.arcs.shape[0] - self.linear

    @cached_property
    def terms(self) -> Bools:
        """The terms on which each linear variable is regressed: (L, L + 2D)."""
        return np.vstack([self.arcs, self.arcs[self.linear :]]).T

    @cached_property
    def is_complete(self) -> bool:
        """Whether each variable depends on all before it, which is a full covariance matrix."""
        return np.array_equal(self.terms, np.tri(self.linear, k=-1, dtype=bool))

    @cached_property
    def padded_terms(self) -> tuple[Ints, Bools]:
        """Each variable's `terms` as padded numbers, and which of those are real."""
        return padded(self.terms)

    @property
    def parameters(self) -> int:
        """Free parameters of one cluster: two a variable, and a coefficient a term."""
        return 2 * len(self.arcs) + int(self.terms.sum())


def padded(chosen: Bools) -> tuple[Ints, Bools]:
    """The true columns of each of c rows, padded to one length m, and which are real: (c, m)."""
    counts = chosen.sum(axis=1, keepdims=True)
    width = counts.max(initial=0)
    return np.argsort(~chosen, axis=1, kind="stable")[:, :width], np.arange(width) < counts


def paths(arcs: Bools) -> Bools:
    """Whether a path of one or more arcs leads from one linear variable to another: (L, L)."""
    reached = arcs[: arcs.shape[1]].copy()
    while True:
        # Floats, because NumPy multiplies them far faster than booleans.
        steps = reached.astype(np.float32)
        further = reached | (steps @ steps > 0)
        if np.array_equal(further, reached):
            return reached
        reached = further
