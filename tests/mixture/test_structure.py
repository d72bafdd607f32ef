import itertools

import numpy as np
import pytest
from scipy import stats

from neuromorph.mixture.em import maximise
from neuromorph.mixture.moments import cluster_moments
from neuromorph.mixture.network import Network, paths
from neuromorph.mixture.plan import Plan
from neuromorph.mixture.structure import climb, switch_gains
from tests.mixture.known import random_mixture


def labelled_rows(seed, family="ems", rows=400):
    rng = np.random.default_rng(seed)
    truth = random_mixture(family, rng, (4, 0 if family == "gaussian" else 2))
    labels = rng.integers(2, size=rows)
    observations = truth.sample(labels, rng)
    return truth, observations, labels, cluster_moments(observations, np.eye(2)[labels].T, 10)


def naive_bic(observations, labels, arcs):
    """The linear variables' part of the BIC, by one least-squares fit a cluster and variable."""
    total = 0.0
    for k, (child, terms) in itertools.product(range(2), enumerate(Network(arcs).terms)):
        design = observations.design[labels == k]
        given, own = design[:, [*terms, True]], design[:, child]
        residuals = own - given @ np.linalg.lstsq(given, own, rcond=None)[0]
        total += stats.norm.logpdf(residuals, scale=residuals.std()).sum()
        total -= terms.sum() * np.log(len(labels)) / 2
    return total


def switched(arcs, *pairs):
    changed = arcs.copy()
    for pair in pairs:
        changed[pair] ^= True
    return changed


def test_the_gain_of_each_arc_is_the_change_in_bic():
    truth, observations, labels, moments = labelled_rows(0)
    arcs = truth.network.arcs & (np.random.default_rng(0).random((6, 4)) < 0.6)
    gains = switch_gains(moments, arcs, np.arange(4))
    before = naive_bic(observations, labels, arcs)
    for arc in zip(*np.nonzero(~np.eye(6, 4, dtype=bool)), strict=True):
        after = naive_bic(observations, labels, switched(arcs, arc))
        assert gains[arc] == pytest.approx(after - before, abs=1e-4)


@pytest.mark.parametrize(("seed", "max_parents"), [(1, 1), (2, 2), (3, 5)])
def test_no_addition_deletion_or_reversal_improves_the_top_of_a_climb(seed, max_parents):
    _, observations, labels, moments = labelled_rows(seed)
    constraints = Plan(max_parents=max_parents).constraints(observations)
    top = climb(moments, Network(constraints.required), constraints).arcs

    def is_allowed(arcs):
        return not paths(arcs).diagonal().any() and arcs.sum(axis=0).max() <= max_parents

    single = [switched(top, tuple(arc)) for arc in np.argwhere(constraints.free)]
    reversals = [switched(top, (a, b), (b, a)) for a, b in np.argwhere(top[:4])]
    rivals = [naive_bic(observations, labels, a) for a in single + reversals if is_allowed(a)]
    assert is_allowed(top)
    assert max(rivals) < naive_bic(observations, labels, top) + 1e-3


def test_the_m_step_recovers_the_parameters_of_a_network():
    truth, *_, moments = labelled_rows(4, rows=60_000)
    fitted = maximise(moments, truth.network)
    for name in ("directions", "concentrations", "intercepts", "coefficients", "variances"):
        assert getattr(fitted, name) == pytest.approx(getattr(truth, name), abs=0.08), name


def test_a_complete_network_is_a_gaussian_with_the_sample_covariance():
    truth, observations, labels, moments = labelled_rows(5, "gaussian")
    own = observations.linear[labels == 0]
    normal = stats.multivariate_normal(own.mean(axis=0), np.cov(own.T, bias=True))
    fitted = maximise(moments, truth.network)
    assert fitted.log_densities(observations)[0] == pytest.approx(
        normal.logpdf(observations.linear)
    )
    assert fitted.parameters == 2 * (4 + 10) + 1
