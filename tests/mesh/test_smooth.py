import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.smooth import curvature_flow, neighbour_means
from neuromorph.phantoms.spines import ball_on_tube
from tests.builders import ball


def test_flow_takes_out_noise_and_keeps_the_volume():
    sphere = ball(subdivisions=4)
    radii = np.random.default_rng(0).normal(1, 0.01, (len(sphere.vertices), 1))
    rough = Trimesh(sphere.vertices * radii, sphere.faces, process=False)
    smooth = curvature_flow(rough, 0.15)
    assert lengths(smooth.vertices).std() < 0.004
    assert volume(smooth) == pytest.approx(volume(rough), rel=1e-6)


def test_flow_does_not_thin_a_neck():
    x, y, z = curvature_flow(ball_on_tube().mesh, 0.03).vertices.T
    assert np.hypot(x, y)[np.abs(z - 0.4) < 0.1] == pytest.approx(0.08, rel=0.02)


def test_neighbour_means_keep_a_constant_and_damp_noise():
    sphere = ball()
    noise = np.random.default_rng(0).normal(size=len(sphere.vertices))
    constant, damped = neighbour_means(sphere, np.column_stack([0 * noise + 3, noise]), 3).T
    assert constant == pytest.approx(3)
    assert damped.std() < noise.std() / 3
