"""The synthetic studies of chapter 5 of Luengo-Sanchez (2019): tables 5.2, 5.4 and 5.6.

The thesis gives a recipe for the data of table 5.6 only. The other two use the same one: mean
directions anywhere on the circle, concentrations from U(1, 5), intercepts and coefficients from
U(−10, 10), standard deviations from U(1, 5), and each possible arc with a probability of 0.4.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.utils.parallel import Parallel, delayed

from benchmarks.harness import Figure
from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.divergences import kullback_leibler
from neuromorph.mixture.estimators import (
    EMSMixture,
    GaussianMixture,
    HybridMixture,
    VonMisesMixture,
)
from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.network import Network

# Data sets for each setting. The thesis has ten for table 5.6, whose fits take most of the time.
HIT_RATE_SETS, DIVERGENCE_SETS = 10, 6
ALLOWANCE = 2.0
# Printed hit rates in %, by (clusters, linear columns, angles): the directional model's, then the
# Gaussian's.
TABLE_5_2 = {
    (3, 0, 10): (99, 94.6),
    (3, 0, 25): (100, 99.6),
    (3, 0, 50): (100, 68.33),
    (5, 0, 10): (97, 47.2),
    (5, 0, 25): (100, 59.2),
    (5, 0, 50): (100, 100),
    (10, 0, 10): (56.2, 38.7),
    (10, 0, 25): (99.1, 40.4),
    (10, 0, 50): (100, 38.3),
}
TABLE_5_4 = {
    (3, 5, 5): (99.6, 99),
    (3, 15, 5): (100, 99.6),
    (3, 5, 15): (100, 100),
    (5, 5, 5): (95.4, 89.2),
    (5, 15, 5): (100, 99.8),
    (5, 5, 15): (100, 99.6),
    (10, 5, 5): (94.6, 81.9),
    (10, 15, 5): (99.8, 99.2),
    (10, 5, 15): (100, 95.5),
}
# Printed mean KL divergences, by (parents, clusters, linear columns, angles): EMS, then hybrid.
TABLE_5_6 = {
    (5, 3, 10, 5): (21.27, 35.37),
    (5, 3, 5, 10): (9.88, 20.93),
    (5, 3, 10, 10): (34.80, 41.67),
    (5, 5, 10, 5): (25.48, 32.38),
    (5, 5, 5, 10): (14.96, 15.70),
    (5, 5, 10, 10): (32.43, 36.90),
    (5, 10, 10, 5): (22.27, 33.03),
    (5, 10, 5, 10): (12.47, 19.96),
    (5, 10, 10, 10): (36.97, 37.70),
    (7, 3, 10, 5): (15.61, 32.23),
    (7, 3, 5, 10): (6.44, 20.89),
    (7, 3, 10, 10): (28.89, 40.83),
    (7, 5, 10, 5): (28.91, 32.66),
    (7, 5, 5, 10): (11.78, 15.69),
    (7, 5, 10, 10): (31.72, 38.22),
    (7, 10, 10, 5): (15.47, 32.62),
    (7, 10, 5, 10): (9.11, 19.96),
    (7, 10, 10, 10): (32.81, 37.24),
}


@dataclass(frozen=True)
class Study:
    """Rows drawn from a known mixture: its linear columns first, then its angles."""

    truth: Mixture
    values: Floats
    labels: Ints

    @property
    def angles(self) -> list[int]:
        return list(range(self.truth.network.linear, self.values.shape[1]))


def random_study(shape: tuple[int, int, int], rows: int, seed: int, angle_arcs: bool) -> Study:
    """So many rows from each cluster of a random network, after Kalisch and Bühlmann (2007)."""
    clusters, linear, circular = shape
    rng = np.random.default_rng([seed, *shape])
    arcs = rng.random((linear + circular, linear)) < 0.4
    arcs[:linear] = np.triu(arcs[:linear], k=1)
    arcs[linear:] &= angle_arcs
    network = Network(arcs)
    truth = Mixture(
        network,
        weights=np.full(clusters, 1 / clusters),
        directions=rng.uniform(-np.pi, np.pi, (clusters, circular)),
        concentrations=rng.uniform(1, 5, (clusters, circular)),
        intercepts=rng.uniform(-10, 10, (clusters, linear)),
        coefficients=rng.uniform(-10, 10, (clusters, *network.terms.shape)) * network.terms,
        variances=rng.uniform(1, 5, (clusters, linear)) ** 2,
    )
    labels = np.repeat(np.arange(clusters), rows)
    drawn = truth.sample(labels, rng)
    return Study(truth, np.hstack([drawn.linear, drawn.angles]), labels)


def hit_rate(labels: Ints, found: Ints) -> float:
    """The percentage of rows in the right cluster, once the clusters are best matched."""
    both = np.zeros((labels.max() + 1, labels.max() + 1))
    np.add.at(both, (labels, found), 1)
    return 100 * both[linear_sum_assignment(both, maximize=True)].sum() / len(labels)


def divergence(truth: Mixture, model: ClusterModel) -> float:
    """The mean KL(true cluster ‖ fitted cluster), once the clusters are best matched."""
    variables = [model.encoding.variables[i] for i in model.encoding.linear]
    centres, scales = np.array([(own.centre, own.scale) for own in variables]).T
    term_scales = np.concatenate([scales, np.ones(2 * truth.network.circular)])
    shifts = truth.coefficients[..., : len(centres)] @ centres - centres
    standardised = replace(
        truth,
        intercepts=(truth.intercepts + shifts) / scales,
        coefficients=truth.coefficients * term_scales / scales[:, None],
        variances=truth.variances / scales**2,
    )
    pairs = kullback_leibler(standardised, model.mixture)
    return float(pairs[linear_sum_assignment(pairs)].mean())


def hit_rates_on(shape: tuple[int, int, int], family: type, seed: int) -> list[float]:
    """The hit rates of this family and of the Gaussian one, on one data set."""
    study = random_study(shape, 100, seed, angle_arcs=False)
    common = {"transforms": "none", "random_state": seed}
    rivals = family(shape[0], angles=study.angles, **common), GaussianMixture(shape[0], **common)
    return [hit_rate(study.labels, own.fit_predict(study.values)) for own in rivals]


def scores_on(shape: tuple[int, int, int], parents: int, seed: int) -> list[tuple[float, float]]:
    """The divergence from the truth and the BIC, of EMS and of the hybrid model."""
    study = random_study(shape, 1000, seed, angle_arcs=True)
    common = {"transforms": "none", "max_parents": parents, "n_init": 30, "random_state": seed}
    models = (
        family(shape[0], angles=study.angles, **common).fit(study.values).model_
        for family in (EMSMixture, HybridMixture)
    )
    return [(divergence(study.truth, model), model.selection[0].bic) for model in models]


def averaged(measure: Callable[[int], list], data_sets: int) -> Floats:
    return np.mean(Parallel(n_jobs=-1)(map(delayed(measure), range(data_sets))), axis=0)


def hit_rates(table: str, printed: dict, family: type) -> Iterator[Figure]:
    for shape, (target, gaussian_target) in printed.items():
        ours, gaussian = averaged(partial(hit_rates_on, shape, family), HIT_RATE_SETS)
        yield Figure(
            f"Table {table}: {_label(shape)}",
            f"{ours:.1f}% (Gaussian {gaussian:.1f}%)",
            f"printed {target}% (Gaussian {gaussian_target}%)",
            bool(ours >= target - ALLOWANCE),
        )


def ems_against_hybrid() -> Iterator[Figure]:
    for setting, printed in TABLE_5_6.items():
        parents, shape = setting[0], setting[1:]
        scores = averaged(partial(scores_on, shape, parents), DIVERGENCE_SETS)
        (ems, ems_bic), (hybrid, hybrid_bic) = scores
        yield Figure(
            f"Table 5.6: {parents} parents, {_label(shape)}",
            f"KL {ems:.2f} (hybrid {hybrid:.2f}); BIC {ems_bic - hybrid_bic:+,.0f}",
            f"EMS ahead; printed KL {printed[0]:.2f} (hybrid {printed[1]:.2f})",
            bool(ems < hybrid and ems_bic > hybrid_bic),
        )


def figures() -> Iterator[Figure]:
    yield from hit_rates("5.2", TABLE_5_2, VonMisesMixture)
    yield from hit_rates("5.4", TABLE_5_4, HybridMixture)
    yield from ems_against_hybrid()


def _label(shape: tuple[int, int, int]) -> str:
    return "{} clusters, {} linear, {} angles".format(*shape)
