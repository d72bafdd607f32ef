"""The best fit for each number of clusters, over many restarts.

The restarts race: all run to a loose tolerance, the best third to a tighter one, and the best of
those to the end. Each has a seed of its own, so the result depends neither on how the work is
shared out nor on which other numbers of clusters are tried.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from neuromorph.mixture.em import Fit, structural_em
from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import Plan
from neuromorph.mixture.starts import starting_memberships
from neuromorph.parallel import Mapper

# Tolerances of the two heats. On real spines they take about 10 and 30 steps of the 100 that a
# restart needs to converge, and by then the winner is nearly always among the leaders.
_FIRST_HEAT, _SECOND_HEAT = 2e-3, 2e-4
_SHARE_KEPT = 1 / 3
# Restarts in one job: enough to outweigh sending the table to a worker.
_RESTARTS_PER_JOB = 5


@dataclass(frozen=True)
class _Seed:
    """A restart that has not begun."""

    clusters: int
    entropy: tuple[int, ...]


def fit_mixtures(
    observations: Observations,
    plan: Plan,
    counts: Sequence[int],
    rng: np.random.Generator,
    mapper: Mapper = map,
) -> dict[int, Fit]:
    """The fit with the highest BIC for each count. A count that always collapses is left out."""

    def run(starts: Sequence[_Seed | Fit], tolerance: float, per_job: int) -> list[Fit]:
        jobs = [starts[first : first + per_job] for first in range(0, len(starts), per_job)]
        advance = partial(_advanced, observations, plan, max(tolerance, plan.tolerance))
        return [fit for fits in mapper(advance, jobs) for fit in fits]

    seed = int(rng.integers(2**63))
    # The most clusters first, so that no worker is left with a long job at the end.
    seeds = [
        _Seed(count, (seed, count, restart))
        for count in sorted(counts, reverse=True)
        for restart in range(plan.restarts if count > 1 else 1)
    ]
    fits = run(seeds, _FIRST_HEAT, _RESTARTS_PER_JOB)
    kept = math.ceil(plan.restarts * _SHARE_KEPT)
    fits = run(_leaders(fits, kept), _SECOND_HEAT, min(kept, _RESTARTS_PER_JOB))
    fits = run(_leaders(fits, 1), plan.tolerance, 1)
    return {fit.mixture.clusters: _finished(observations, fit.mixture) for fit in fits[::-1]}


def fit_mixture(
    observations: Observations, plan: Plan, clusters: int, rng: np.random.Generator
) -> Fit | None:
    """The best fit with this many clusters, or None if every restart collapses."""
    return fit_mixtures(observations, plan, [clusters], rng).get(clusters)


def _advanced(
    observations: Observations, plan: Plan, tolerance: float, starts: Iterable[_Seed | Fit]
) -> list[Fit]:
    """Each restart run on to this tolerance, leaving out those that collapse."""
    constraints = plan.constraints(observations)
    fits = []
    with _threads().limit(limits=1):
        for start in starts:
            if isinstance(start, Fit):
                memberships, _ = start.mixture.posterior(observations, rough=True)
                network = start.mixture.network
            else:
                rng = np.random.default_rng(start.entropy)
                memberships = starting_memberships(observations, start.clusters, rng)
                network = Network(constraints.required)
            fits.append(structural_em(observations, memberships, network, constraints, tolerance))
    return [fit for fit in fits if fit]


def _leaders(fits: Sequence[Fit], kept: int) -> list[Fit]:
    """The best few fits of each number of clusters, the most clusters first."""
    ranked = sorted(fits, key=lambda fit: -fit.bic)
    counts = sorted({fit.mixture.clusters for fit in fits}, reverse=True)
    by_count = ([fit for fit in ranked if fit.mixture.clusters == count] for count in counts)
    return [fit for rivals in by_count for fit in rivals[:kept]]


def _finished(observations: Observations, mixture: Mixture) -> Fit:
    """The fit with its likelihood in full precision and its largest cluster first."""
    with _threads().limit(limits=1):
        memberships, log_densities = mixture.posterior(observations)
    # Clusters of equal weight go in the order of their first rows.
    first_rows = (memberships > 0.5).argmax(axis=1)
    order = np.lexsort([first_rows, -mixture.weights.round(4)])
    return Fit(mixture.reordered(order), float(log_densities.sum()), len(observations))


@cache
def _threads() -> ThreadpoolController:
    """These matrices are too small to gain from BLAS threads, which would also vary the sums."""
    return ThreadpoolController()
