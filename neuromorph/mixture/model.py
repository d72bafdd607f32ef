"""A fitted model in the table's own columns and units: what `cluster` stores."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import UsageError
from neuromorph.mixture import divergences
from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import FAMILIES
from neuromorph.mixture.stability import HeldOut, Stability
from neuromorph.mixture.types import Types
from neuromorph.mixture.variables import Encoding
from neuromorph.shape.columns import Column


@dataclass(frozen=True)
class Candidate:
    """The best fit with some number of clusters. A higher `bic` is better."""

    clusters: int
    log_likelihood: float
    parameters: int
    bic: float


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """The fitted rows in every numeric column, one turn of each angle, and the fit's seed."""

    table: Mapping[str, Floats]
    periods: Mapping[str, float]
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class ClusterModel:
    """K clusters, counted from 0 and largest first, fitted to `rows` rows of d columns.

    `values` are always (n, d), in the order of `names` and in the table's units. An observation
    whose log density is under `outlier_level` fits no cluster. `notes` are warnings about the fit.
    `single` is the fit of one cluster, whether or not that was among the `selection`. It and
    `types` are None in a model of release 0.1.0, and `held_out` wherever no refits were made.
    `steps` and `converged` tell of the last run of EM, and are not stored.
    Simulation starts from the `origin` of a fresh model, or the `sampler` document of a stored one.
    """

    family: str
    encoding: Encoding
    mixture: Mixture
    rows: int
    outlier_level: float
    selection: tuple[Candidate, ...] = ()
    stability: tuple[Stability, ...] = ()
    notes: tuple[str, ...] = ()
    single: Candidate | None = None
    types: Types | None = None
    held_out: HeldOut | None = None
    steps: int = 0
    converged: bool = True
    origin: Origin | None = None
    sampler: Any = None

    def __repr__(self) -> str:
        shares = ", ".join(f"{weight:.0%}" for weight in self.weights)
        verdict = f"; {self.types.verdict}" if self.types else ""
        return (
            f"<ClusterModel: {self.family}, {self.rows:,} rows of {len(self.names)} columns in "
            f"clusters of {shares}{verdict}>"
        )

    @property
    def columns(self) -> tuple[Column, ...]:
        """The columns that are modelled."""
        return tuple(variable.column for variable in self.encoding.variables)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns that are modelled."""
        return tuple(column.name for column in self.columns)

    @property
    def clusters(self) -> int:
        """The number of clusters, K."""
        return self.mixture.clusters

    @property
    def weights(self) -> Floats:
        """Each cluster's share of the population: (K,)."""
        return self.mixture.weights

    @property
    def verdict(self) -> str:
        """A sentence on whether the rows form types or a continuum."""
        return f"The {self.rows:,} rows form {self.types.verdict}." if self.types else ""

    @property
    def has_network(self) -> bool:
        """Whether the arcs were learned, rather than fixed by the family."""
        return FAMILIES[self.family].network

    @property
    def arcs(self) -> tuple[tuple[str, str], ...]:
        """The network's arcs, as (parent, child) names."""
        nodes = self.encoding.nodes
        return tuple((nodes[a], nodes[b]) for a, b in np.argwhere(self.mixture.network.arcs))

    @property
    def centres(self) -> Floats:
        """Each cluster's typical row, which is its mean on the transformed scale: (K, d)."""
        means = divergences.term_moments(self.mixture)[0][:, : self.mixture.network.linear]
        return self.encoding.decode(Observations(means, self.mixture.directions))

    def predict(self, values: Floats) -> Ints:
        """Each row's most probable cluster: (n,)."""
        return self.predict_proba(values).argmax(axis=1)

    def predict_proba(self, values: Floats) -> Floats:
        """Each row's probability of being in each cluster: (n, K)."""
        return self.mixture.posterior(self.encoding.encode(values))[0].T

    def predict_type(self, values: Floats) -> Ints:
        """The type of each row's most probable cluster, counted from 0: (n,)."""
        if self.types is None:
            raise UsageError("the model is from release 0.1.0, which had no types. Fit it again.")
        return np.take(self.types.of_cluster, self.predict(values))

    def score_samples(self, values: Floats) -> Floats:
        """Each row's log density: (n,)."""
        _, log_densities = self.mixture.posterior(self.encoding.encode(values))
        return log_densities + self.encoding.log_jacobian(values)

    def cluster_log_densities(self, values: Floats) -> Floats:
        """Each row's log density within each cluster, without the weights: (n, K)."""
        log_densities = self.mixture.log_densities(self.encoding.encode(values))
        return (log_densities + self.encoding.log_jacobian(values)).T

    def is_outlier(self, values: Floats) -> Bools:
        """Which rows fit no cluster: (n,).

        The transformed scale decides: in the table's units, every large object has a low density.
        """
        _, log_densities = self.mixture.posterior(self.encoding.encode(values))
        return (log_densities < self.outlier_level) | self.encoding.is_impossible(values)

    def sample(
        self, count: int, rng: np.random.Generator, cluster: int | None = None
    ) -> tuple[Floats, Ints]:
        """New rows (count, d) and their clusters (count,), from one cluster or from all."""
        if cluster is None:
            labels = rng.choice(self.clusters, size=count, p=self.weights)
        else:
            labels = np.full(count, cluster)
        return self.encoding.decode(self.mixture.sample(labels, rng)), labels

    def kullback_leibler(self) -> Floats:
        """KL(cluster i ‖ cluster j), in nats: (K, K)."""
        return divergences.kullback_leibler(self.mixture, self.mixture) * self._unlike

    def bhattacharyya(self) -> Floats | None:
        """The Bhattacharyya distances (K, K), or None if an angle is a parent in the network."""
        distances = divergences.bhattacharyya(self.mixture, self.mixture)
        return None if distances is None else distances * self._unlike

    def covariances(self) -> Floats:
        """Each cluster's covariance on the standardised scale: (K, d, d).

        An angle enters as the sine of its difference from the cluster's mean direction.
        """
        count, directions = self.mixture.network.linear, self.mixture.directions
        _, covariances = divergences.term_moments(self.mixture)
        across = [part[:, None] * np.eye(directions.shape[1]) for part in _normal_to(directions)]
        picks = np.zeros((self.clusters, len(self.names), covariances.shape[1]))
        picks[:, self.encoding.linear, :count] = np.eye(count)
        picks[:, self.encoding.circular, count:] = np.concatenate(across, axis=2)
        return picks @ covariances @ picks.transpose(0, 2, 1)

    @property
    def _unlike(self) -> Bools:
        """Masks the rounding error between a cluster and itself."""
        return ~np.eye(self.clusters, dtype=bool)


def _normal_to(directions: Floats) -> tuple[Floats, Floats]:
    return -np.sin(directions), np.cos(directions)
