import numpy as np
import pytest
from scipy.signal import lfilter

from neuromorph.tips.posterior import effective_size, split_r_hat


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(4, 10_000))


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_an_autoregression_has_its_known_effective_size(memory, noise):
    draws = lfilter([1], [1, -memory], noise)
    assert effective_size(draws) == pytest.approx(
        draws.size * (1 - memory) / (1 + memory), rel=0.15
    )
    assert split_r_hat(draws) < 1.01


def test_r_hat_sees_a_shifted_a_wider_and_a_drifting_chain(noise):
    assert split_r_hat(noise + np.c_[[0, 0, 0, 1]]) > 1.05
    assert split_r_hat(noise * np.c_[[1, 1, 1, 3]]) > 1.05
    assert split_r_hat(noise + np.linspace(0, 2, noise.shape[1])) > 1.05
