import numpy as np
import pytest
import trimesh

from neuromorph.mesh.sampling import principal_axes, sample_surface


def test_samples_cover_large_and_small_faces_by_area():
    samples = sample_surface(trimesh.creation.box([1, 2, 4]), 2800)
    assert np.abs(samples.normals).sum(axis=0) == pytest.approx([1600, 800, 400], abs=6)
    assert samples.points.mean(axis=0) == pytest.approx(0, abs=0.01)


def test_principal_axes_turn_with_the_points():
    points = np.random.default_rng(0).exponential([3, 2, 1], (500, 3))
    turn = trimesh.transformations.random_rotation_matrix(np.array([0.1, 0.5, 0.8]))[:3, :3]
    assert principal_axes(points @ turn.T) == pytest.approx(principal_axes(points) @ turn.T)
