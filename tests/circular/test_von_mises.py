import numpy as np
import pandas as pd
import pytest
from scipy import stats

from neuromorph.circular import von_mises

CIRCLE, STEP = np.linspace(-np.pi, np.pi, 20_000, endpoint=False, retstep=True)


@pytest.mark.parametrize("kappa", [0.01, 2.0, 5000.0])
def test_the_density_is_that_of_scipy(kappa):
    expected = stats.vonmises.logpdf(CIRCLE, kappa, loc=1)
    assert np.allclose(von_mises.log_density(CIRCLE, 1, kappa), expected)


def test_the_concentration_is_the_inverse_of_the_mean_length():
    kappas = np.geomspace(1e-4, 1e6, 200)
    assert von_mises.concentration_for(von_mises.mean_length(kappas)) == pytest.approx(kappas)


def test_equal_angles_have_a_finite_concentration():
    assert von_mises.fit(np.full(5, 3.0)) == pytest.approx((3, von_mises.MAX_CONCENTRATION))


@pytest.mark.parametrize(("p", "q"), [((3.0, 0.5), (-1.0, 4.0)), ((0.0, 3000.0), (0.05, 900.0))])
def test_the_divergences_equal_their_integrals(p, q):
    log_p, log_q = (von_mises.log_density(CIRCLE, *own) for own in (p, q))
    divergence = (np.exp(log_p) * (log_p - log_q)).sum() * STEP
    overlap = np.exp((log_p + log_q) / 2).sum() * STEP
    assert von_mises.kullback_leibler(*p, *q) == pytest.approx(divergence)
    assert von_mises.bhattacharyya(*p, *q) == pytest.approx(-np.log(overlap))


def test_the_wind_has_its_known_fit(data):
    angles = pd.read_csv(data / "angles" / "wind.csv").iloc[:, -1].to_numpy()
    assert von_mises.fit(angles) == pytest.approx((0.292, 1.768), abs=5e-4)
