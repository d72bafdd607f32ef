"""Which section bears which: a cell's forks, shared among its stems and then among daughters."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from neuromorph.arbor.traits import Traits
from neuromorph.arbor.tree import NO_PARENT

# From one branch taking every fork to shares as even as chance allows.
EVENNESS_RANGE = (0.01, 100.0)
# The most topologies drawn for a cell, of which the one nearest to its traits is kept.
CANDIDATES = 64
NEAR_ENOUGH = 0.02


@dataclass(eq=False)
class Topology:
    """For each section, parents first: the forks that it bears, and its daughters, major first."""

    stems: list[int] = field(default_factory=list)
    forks_ahead: list[int] = field(default_factory=list)
    daughters: list[list[int]] = field(default_factory=list)
    highest_order: int = 0

    def add(self, parent: int, forks: int, order: int) -> int:
        """Add a section, and return its index."""
        index = len(self.forks_ahead)
        (self.stems if parent == NO_PARENT else self.daughters[parent]).append(index)
        self.forks_ahead.append(forks)
        self.daughters.append([])
        self.highest_order = max(self.highest_order, order)
        return index

    def misfit(self, traits: Traits) -> float:
        """How far the highest order and the mean partition asymmetry are from the cell's."""
        ahead = self.forks_ahead
        asymmetries = [
            (ahead[pair[0]] - ahead[pair[1]]) / forks
            for forks, pair in zip(ahead, self.daughters, strict=True)
            if pair
        ]
        asymmetry = sum(asymmetries) / max(len(asymmetries), 1)
        order = round(traits.highest_order)
        return abs(self.highest_order - order) / (order + 1) + abs(asymmetry - traits.asymmetry)


def draw_topology(
    traits: Traits, stem_evenness: float, daughter_evenness: float, rng: np.random.Generator
) -> Topology:
    """A topology with the cell's stems and forks, shared out by Dirichlet-multinomial draws.

    At an evenness of 1, all ways of sharing are equally likely.
    """
    # The candidates differ in evenness, as cells do.
    evenness = rng.lognormal(size=(CANDIDATES, 2)) * [stem_evenness, daughter_evenness]
    misfits: dict[Topology, float] = {}
    for among_stems, between_daughters in evenness.tolist():
        topology = _shared_out(traits, among_stems, between_daughters, rng)
        misfits[topology] = topology.misfit(traits)
        if misfits[topology] < NEAR_ENOUGH:
            break
    return min(misfits, key=misfits.__getitem__)


def fit_evenness(shares: Sequence[Sequence[int]]) -> float:
    """The evenness of greatest likelihood, from the forks that each sharer got on each occasion."""
    telling = [share for share in shares if len(share) > 1 and sum(share) > 1]
    if not telling:
        return 1.0
    each = np.concatenate(telling)
    totals = np.array([sum(share) for share in telling])
    sharers = np.array([len(share) for share in telling])

    def loss(log_evenness: float) -> float:
        evenness = np.exp(log_evenness)
        whole = gammaln(sharers * evenness) - gammaln(totals + sharers * evenness)
        return -(whole.sum() + (gammaln(each + evenness) - gammaln(evenness)).sum())

    return float(np.exp(minimize_scalar(loss, bounds=np.log(EVENNESS_RANGE)).x))


def _shared_out(
    traits: Traits, among_stems: float, between_daughters: float, rng: np.random.Generator
) -> Topology:
    chances = rng.dirichlet(np.full(round(traits.stems), among_stems))
    shares = rng.multinomial(round(traits.forks), chances).tolist()
    topology, pending = Topology(), [(NO_PARENT, forks, 0) for forks in shares]
    while pending:
        parent, forks, order = pending.pop()
        index = topology.add(parent, forks, order)
        if forks:
            one = rng.binomial(forks - 1, rng.beta(between_daughters, between_daughters))
            pending += [(index, share, order + 1) for share in sorted((one, forks - 1 - one))]
    return topology
