import numpy as np
import pytest
from scipy import stats
from scipy.special import i0, i1

from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.circular.multivariate_divergence import divergence, shuffle_p_value
from neuromorph.circular.multivariate_fit import fit, pseudo_loss
from neuromorph.circular.multivariate_sampling import best_sampler, sample
from neuromorph.errors import InputError, UsageError


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def sparse_model(dimensions, rng, concentration=7.0):
    upper = np.triu(rng.uniform(-1, 1, (dimensions, dimensions)), 1)
    upper *= rng.random(upper.shape) < 0.3
    means = rng.uniform(0, 2 * np.pi, dimensions)
    return MultivariateVonMises(means, np.full(dimensions, concentration), upper + upper.T)


def pair(concentration, coupling):
    matrix = np.array([[0, coupling], [coupling, 0.0]])
    return MultivariateVonMises(np.array([0.2, 5.0]), np.array(concentration, float), matrix)


def moments(angles, model):
    cosines, sines = np.cos(angles - model.mean), np.sin(angles - model.mean)
    return np.column_stack([cosines, sines, sines**2, sines[:, 0] * sines[:, 1]])


@pytest.mark.parametrize(
    ("sampler", "model"),
    [
        ("rejection", pair([2, 5], 2.5)),
        ("rejection", pair([0, 3], 0)),
        ("gibbs", pair([2, 5], 2.5)),
        ("gibbs", pair([1, 0.5], -4)),
    ],
)
def test_draws_have_the_moments_found_by_integration(sampler, model, rng):
    axis = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    exact = np.average(moments(grid, model), axis=0, weights=np.exp(model.log_kernel(grid)))
    drawn = sample(model, 20_001, rng, sampler)
    assert drawn.shape == (20_001, 2)
    assert moments(drawn, model).mean(axis=0) == pytest.approx(exact, abs=0.02)


def test_the_two_samplers_agree_in_five_variables(rng):
    model = sparse_model(5, rng, concentration=2.0)
    exact, chained = (sample(model, 2000, rng, name) for name in ("rejection", "gibbs"))
    assert stats.ks_2samp(model.log_kernel(exact), model.log_kernel(chained)).pvalue > 0.01
    assert abs(divergence(exact, chained, rng)) < 0.06


def test_rejection_is_chosen_only_where_it_works(rng):
    two_modes = pair([1, 1], 3)
    assert best_sampler(pair([3, 3], 1)) == "rejection"
    assert best_sampler(two_modes) == best_sampler(sparse_model(50, rng)) == "gibbs"
    with pytest.raises(UsageError, match="gibbs"):
        sample(two_modes, 10, rng, "rejection")


def test_the_gradient_matches_finite_differences(rng):
    model = sparse_model(4, rng, concentration=1.5)
    angles = rng.uniform(0, 2 * np.pi, (30, 4))
    at = (model.mean, model.concentration, model.coupling)
    upper = np.triu(rng.normal(size=(4, 4)), 1)
    along = (rng.normal(size=4), rng.normal(size=4), upper + upper.T)
    ahead, behind = (
        pseudo_loss(angles, *(x + step * dx for x, dx in zip(at, along, strict=True))).value
        for step in (1e-6, -1e-6)
    )
    loss = pseudo_loss(angles, *at)
    slope = loss.by_mean @ along[0] + loss.by_concentration @ along[1]
    assert slope + (loss.by_coupling * upper).sum() == pytest.approx((ahead - behind) / 2e-6)


@pytest.mark.parametrize("dimensions", [5, 50])
def test_known_parameters_are_recovered(dimensions, rng):
    truth = sparse_model(dimensions, rng)
    found = fit(sample(truth, 4000, rng, burn_in=40, thinning=3))
    assert np.abs(np.angle(np.exp(1j * (found.mean - truth.mean)))).max() < 0.05
    assert found.concentration == pytest.approx(truth.concentration, rel=0.1)
    assert np.sqrt(np.mean((found.coupling - truth.coupling) ** 2)) < 0.15


@pytest.mark.parametrize("truth", [pair([0.5, 0.8], 4), pair([900, 400], -500)])
def test_two_modes_and_tight_angles_are_recovered(truth, rng):
    found = fit(sample(truth, 4000, rng))
    assert found.coupling == pytest.approx(truth.coupling, rel=0.1)
    assert found.concentration == pytest.approx(truth.concentration, rel=0.1, abs=0.15)


def test_with_few_rows_the_penalised_fit_is_closer_to_the_truth(rng):
    for _ in range(3):
        truth = sparse_model(10, rng, concentration=2.0)
        rows, fresh = sample(truth, 15, rng, burn_in=40), sample(truth, 500, rng, burn_in=40)
        plain, penalised = (
            divergence(fresh, sample(fit(rows, penalty), 500, rng, burn_in=40), rng)
            for penalty in (0.0, None)
        )
        assert penalised < plain


def test_a_penalty_matrix_removes_only_the_couplings_it_names(rng):
    truth = MultivariateVonMises(np.zeros(3), np.full(3, 4.0), 1 - np.eye(3))
    penalty = np.zeros((3, 3))
    penalty[0, 1] = penalty[1, 0] = 1e4
    found = fit(sample(truth, 1000, rng), penalty)
    assert found.coupling[0, 1] == 0
    assert min(found.coupling[0, 2], found.coupling[1, 2]) > 0.8


def test_turning_the_angles_turns_only_the_mean(rng):
    angles = sample(pair([2, 5], 2.5), 300, rng)
    found, turned = fit(angles), fit(angles + 3)
    assert turned.mean == pytest.approx((found.mean + 3) % (2 * np.pi), abs=1e-4)
    assert turned.coupling == pytest.approx(found.coupling, abs=1e-3)


@pytest.mark.parametrize("penalty", [0.0, None])
def test_constant_and_repeated_columns_give_a_model_that_can_be_sampled(penalty, rng):
    column = rng.vonmises(1, 3, 20)
    found = fit(np.column_stack([column, column, np.full(20, 2.0)]), penalty)
    assert sample(found, 10, rng)[:, 2] == pytest.approx(2, abs=0.02)


def test_the_divergence_of_two_von_mises_samples_is_the_closed_form(rng):
    first, second = rng.vonmises(0, 4, (5000, 1)), rng.vonmises(0.8, 1, (4000, 1))
    exact = np.log(i0(1) / i0(4)) + i1(4) / i0(4) * (4 - np.cos(0.8))
    assert divergence(first, second, rng) == pytest.approx(exact, abs=0.05)
    assert divergence(first + 3, second + 3, rng) == pytest.approx(divergence(first, second, rng))


def test_rounding_to_ten_degrees_does_not_pass_for_a_difference(rng):
    rounded = np.radians(np.degrees(rng.vonmises(0, 2, (2000, 1))).round(-1))
    assert abs(divergence(rounded, rng.vonmises(0, 2, (2000, 1)), rng)) < 0.06


def test_the_shuffle_test_tells_unlike_samples_from_like_ones(rng):
    first, like, unlike = (sample(pair([3, 3], c), 150, rng) for c in (2.5, 2.5, -2.5))
    assert shuffle_p_value(first, unlike, rng) < 0.01 < shuffle_p_value(first, like, rng)


@pytest.mark.parametrize(
    ("concentration", "coupling", "cause"),
    [
        ([1, -1], [[0, 1], [1, 0]], "negative"),
        ([1, 1], [[0, 1], [2, 0]], "symmetric"),
        ([1, np.nan], [[0, 1], [1, 0]], "finite"),
        ([1], [[0, 1], [1, 0]], "shapes"),
    ],
)
def test_impossible_parameters_are_refused(concentration, coupling, cause):
    with pytest.raises(InputError, match=cause):
        MultivariateVonMises(np.zeros(2), np.array(concentration), np.array(coupling))
