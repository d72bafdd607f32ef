"""The best fit for each number of clusters.

The restarts race: all run to a loose tolerance, and the best few to a tighter one. The winner then
tries moving one cluster at a time, keeps the moves that pay, and runs to the end. Every restart has
a seed of its own, so the result depends neither on how the work is shared out nor on which other
numbers of clusters are tried.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.em import Fit, maximise, structural_em
from neuromorph.mixture.mixture import normalised
from neuromorph.mixture.moments import cluster_moments
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import Plan
from neuromorph.mixture.starts import has_collapsed, relocated, starting_memberships
from neuromorph.mixture.structure import climb
from neuromorph.mixture.types import cross_counts
from neuromorph.parallel import Mapper

# Tolerances of the two heats. On real spines they take about 5 and 10 steps.
_FIRST_HEAT, _SECOND_HEAT = 1e-2, 5e-4
_SHARE_KEPT = 0.1
# The first heat only has to rank the starts, which a sample of a long table does as well.
_HEAT_ROWS, _HEAT_ROWS_PER_CLUSTER = 2500, 250
# Relocations that are tried, for each restart and cluster: more clusters have more optima.
_RELOCATION_RATE, _MOST_RELOCATIONS = 0.14, 30
_MANY_CLUSTERS = 8
# Restarts in one job: enough to outweigh sending it to a worker.
_RESTARTS_PER_JOB = 10
# Within types the clusters start nearly in place, and so few steps of EM settle them.
_STEPS_WITHIN = 10


@dataclass(frozen=True)
class _Search:
    """The steps of a search. Each takes one job, and can run in any process."""

    observations: Observations
    plan: Plan
    seed: int

    def begin(self, job: tuple[int, range]) -> list[Fit]:
        """The first heat, for some restarts with one number of clusters."""
        clusters, restarts = job
        rows = self._heat_rows(clusters)
        empty = Network(self.plan.constraints(rows).required)
        with _threads().limit(limits=1):
            streams = (np.random.default_rng([self.seed, clusters, 1, i]) for i in restarts)
            starts = (starting_memberships(rows, clusters, rng) for rng in streams)
            fits = [self._run(rows, start, empty, _FIRST_HEAT) for start in starts]
        return [fit for fit in fits if fit]

    def finish(self, leaders: Sequence[Fit]) -> Fit | None:
        """The second heat and all that follows, for the leaders with one number of clusters."""
        with _threads().limit(limits=1):
            rivals = (self._continued(fit, _SECOND_HEAT) for fit in leaders)
            for fit in _ranked(filter(None, rivals)):
                # A fit may yet collapse on the way to the end; then the next best takes its place.
                for candidate in self._improvements(fit)[::-1]:
                    is_done = self.plan.tolerance >= _SECOND_HEAT
                    final = candidate if is_done else self._continued(candidate, 0.0)
                    if final:
                        return _finished(self.observations, final)
        return None

    def _improvements(self, fit: Fit) -> list[Fit]:
        """The fit, and each better one that relocating a cluster leads to."""
        fits, clusters = [fit], fit.mixture.clusters
        rng = np.random.default_rng([self.seed, clusters, 2])
        attempts = round(_RELOCATION_RATE * self.plan.restarts * min(clusters, _MANY_CLUSTERS))
        for attempt in range(min(attempts, clusters**2 - 1, _MOST_RELOCATIONS)):
            mixture = fits[-1].mixture
            start = relocated(self.observations, mixture, attempt % 2 == 0, rng)
            moved = self._run(self.observations, start, mixture.network, _SECOND_HEAT)
            if moved and _score(moved) > _score(fits[-1]):
                fits.append(moved)
        return fits

    def _continued(self, fit: Fit, tolerance: float) -> Fit | None:
        memberships, _ = fit.mixture.posterior(self.observations, rough=True)
        return self._run(self.observations, memberships, fit.mixture.network, tolerance)

    def _run(
        self, rows: Observations, start: Floats, network: Network, tolerance: float
    ) -> Fit | None:
        constraints = self.plan.constraints(rows)
        return structural_em(rows, start, network, constraints, max(tolerance, self.plan.tolerance))

    def _heat_rows(self, clusters: int) -> Observations:
        count = max(_HEAT_ROWS, _HEAT_ROWS_PER_CLUSTER * clusters)
        if count >= len(self.observations):
            return self.observations
        rng = np.random.default_rng([self.seed, clusters, 0])
        return self.observations.take(rng.choice(len(self.observations), count, replace=False))


def fit_mixtures(
    observations: Observations,
    plan: Plan,
    counts: Sequence[int],
    rng: np.random.Generator,
    mapper: Mapper = map,
) -> dict[int, Fit]:
    """The fit with the highest BIC for each count. A count that always collapses is left out."""
    search = _Search(observations, plan, int(rng.integers(2**63)))
    # The most clusters first, so that no worker is left with a long job at the end.
    descending = sorted(counts, reverse=True)
    jobs = [
        (count, part) for count in descending for part in _parts(plan.restarts if count > 1 else 1)
    ]
    ranked = _ranked(fit for fits in mapper(search.begin, jobs) for fit in fits)
    kept = math.ceil(plan.restarts * _SHARE_KEPT)
    leaders = [[fit for fit in ranked if fit.mixture.clusters == count] for count in descending]
    finals = list(mapper(partial(_first_to_finish, search, kept), leaders))
    return {fit.mixture.clusters: fit for fit in finals[::-1] if fit}


def fit_mixture(
    observations: Observations, plan: Plan, clusters: int, rng: np.random.Generator
) -> Fit | None:
    """The best fit with this many clusters, or None if every restart collapses."""
    return fit_mixtures(observations, plan, [clusters], rng).get(clusters)


def polished(observations: Observations, plan: Plan, fit: Fit, tolerance: float) -> Fit:
    """The fit run on to a tighter tolerance, or as it is if that makes it collapse."""
    with _threads().limit(limits=1):
        memberships, _ = fit.mixture.posterior(observations)
        constraints = plan.constraints(observations)
        further = structural_em(
            observations, memberships, fit.mixture.network, constraints, tolerance
        )
        return max(fit, _finished(observations, further), key=lambda f: f.bic) if further else fit


def fit_within(
    observations: Observations, plan: Plan, types: Ints, labels: Ints, clusters: int
) -> Fit | None:
    """A fit in which no cluster holds rows of two (n,) `types`. None if the rows cannot fill it.

    It starts from the largest parts into which the types cut the clusters of these (n,) `labels`.
    """
    counts = cross_counts(types, labels)
    is_largest = counts.argmax(axis=1, keepdims=True) == np.arange(counts.shape[1])
    ranked = np.lexsort([-counts.ravel(), ~is_largest.ravel()])[:clusters]
    kinds, starts = np.unravel_index(ranked, counts.shape)
    allowed = types == kinds[:, None]
    memberships = (allowed & (labels == starts[:, None])).astype(float)
    constraints = plan.constraints(observations)
    network = Network(constraints.required)
    with _threads().limit(limits=1):
        for _ in range(_STEPS_WITHIN):
            if len(memberships) < clusters or has_collapsed(observations, memberships):
                return None
            moments = cluster_moments(observations, memberships, constraints.rows_needed)
            network = climb(moments, network, constraints)
            mixture = maximise(moments, network)
            memberships, _ = normalised(np.where(allowed, mixture.log_joint(observations), -np.inf))
        return _finished(observations, Fit(mixture, 0.0, len(observations), _STEPS_WITHIN))


def _first_to_finish(search: _Search, kept: int, ranked: list[Fit]) -> Fit | None:
    """The outcome of the best few, or if they all collapse, of the next few."""
    groups = (ranked[first : first + kept] for first in range(0, len(ranked), kept))
    return next(filter(None, map(search.finish, groups)), None)


def _parts(restarts: int) -> list[range]:
    return [
        range(restarts)[i : i + _RESTARTS_PER_JOB] for i in range(0, restarts, _RESTARTS_PER_JOB)
    ]


def _ranked(fits: Iterable[Fit]) -> list[Fit]:
    return sorted(fits, key=_score, reverse=True)


def _score(fit: Fit) -> float:
    """The BIC, without the rounding error that would choose between two arrivals at one optimum."""
    return round(fit.bic, 2)


def _finished(observations: Observations, fit: Fit) -> Fit:
    """The fit with its likelihood in full precision and its largest cluster first."""
    memberships, log_densities = fit.mixture.posterior(observations)
    # Clusters of equal weight go in the order of their first rows.
    first_rows = (memberships > 0.5).argmax(axis=1)
    order = np.lexsort([first_rows, -fit.mixture.weights.round(4)])
    return replace(
        fit, mixture=fit.mixture.reordered(order), log_likelihood=float(log_densities.sum())
    )


@cache
def _threads() -> ThreadpoolController:
    """These matrices are too small to gain from BLAS threads, which would also vary the sums."""
    return ThreadpoolController()
