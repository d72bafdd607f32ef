import numpy as np
import pytest
from scipy import stats

from neuromorph.mixture.divergences import bhattacharyya, kullback_leibler, term_moments
from neuromorph.mixture.observations import Observations
from tests.mixture.known import SHAPES, random_mixture

DRAWS = 100_000
# Two variables of each family, which a grid can cover.
PLANES = {"gaussian": (2, 0), "von-mises": (0, 2), "hybrid": (1, 1), "ems": (1, 1)}


def two_mixtures(family, shape=None):
    rng = np.random.default_rng(1)
    return random_mixture(family, rng, shape), random_mixture(family, rng, shape, clusters=3)


def on_a_grid(family):
    """Two mixtures, their clusters' log densities over the plane, and the area of a cell."""
    linear, circular = PLANES[family]
    line, circle = np.linspace(-20, 20, 401), np.linspace(-np.pi, np.pi, 100, endpoint=False)
    axes = [line] * linear + [circle] * circular
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    grid = Observations(points[:, :linear], points[:, linear:])
    p, q = two_mixtures(family, PLANES[family])
    cell = np.prod([axis[1] - axis[0] for axis in axes])
    return p, q, p.log_densities(grid)[:, None], q.log_densities(grid), cell


def log_ratios(p, q):
    """log p − log q of draws from p's first cluster, for each cluster of q."""
    draws = p.sample(np.zeros(DRAWS, int), np.random.default_rng(2))
    return p.log_densities(draws)[0] - q.log_densities(draws)


def agrees(exact, draws):
    return (abs(draws.mean(axis=1) - exact) < 4 * stats.sem(draws, axis=1)).all()


@pytest.mark.parametrize("family", PLANES)
def test_a_density_integrates_to_one(family):
    *_, log_q, cell = on_a_grid(family)
    assert np.exp(log_q).sum(axis=1) * cell == pytest.approx(1)


@pytest.mark.parametrize("family", PLANES)
def test_kullback_leibler_equals_its_integral(family):
    p, q, log_p, log_q, cell = on_a_grid(family)
    integral = (np.exp(log_p) * (log_p - log_q)).sum(axis=2) * cell
    assert kullback_leibler(p, q) == pytest.approx(integral)


@pytest.mark.parametrize("family", ["gaussian", "von-mises", "hybrid"])
def test_bhattacharyya_equals_its_integral(family):
    p, q, log_p, log_q, cell = on_a_grid(family)
    integral = np.exp((log_p + log_q) / 2).sum(axis=2) * cell
    assert bhattacharyya(p, q) == pytest.approx(-np.log(integral))


@pytest.mark.parametrize("family", SHAPES)
def test_kullback_leibler_between_different_networks_agrees_with_monte_carlo(family):
    p, q = two_mixtures(family)
    assert agrees(kullback_leibler(p, q)[0], log_ratios(p, q))


@pytest.mark.parametrize("family", ["gaussian", "von-mises", "hybrid"])
def test_bhattacharyya_between_different_networks_agrees_with_monte_carlo(family):
    p, q = two_mixtures(family)
    assert agrees(np.exp(-bhattacharyya(p, q)[0]), np.exp(-log_ratios(p, q) / 2))


def test_bhattacharyya_has_no_closed_form_where_an_angle_is_a_parent():
    assert bhattacharyya(*two_mixtures("ems")) is None


@pytest.mark.parametrize("family", SHAPES)
def test_a_cluster_is_no_distance_from_itself(family):
    p, _ = two_mixtures(family)
    assert kullback_leibler(p, p).diagonal() == pytest.approx(0, abs=1e-12)


def test_the_moments_of_the_terms_are_those_of_the_samples():
    p, _ = two_mixtures("ems")
    terms = p.sample(np.ones(DRAWS, int), np.random.default_rng(3)).design[:, :-1]
    means, covariances = term_moments(p)
    assert terms.mean(axis=0) == pytest.approx(means[1], abs=0.02)
    assert np.cov(terms.T) == pytest.approx(covariances[1], abs=0.04)
