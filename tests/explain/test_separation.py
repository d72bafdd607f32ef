import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from neuromorph.explain.projection import classical_scaling, project
from neuromorph.explain.separation import (
    separation_in_model,
    separation_in_table,
    sure_members,
    total_variance,
)
from neuromorph.mixture.fitting import fit_model
from neuromorph.settings.cluster import ClusterSettings

GAP = 3.0


@pytest.fixture(scope="module")
def two_normals(clustered):
    labels = np.arange(6000) % 2
    x, y = np.random.default_rng(0).normal(size=(2, 6000))
    return clustered(labels, x=x + GAP * labels, y=1000 * y)


@pytest.mark.parametrize("with_model", [False, True])
def test_two_normals_have_the_textbook_overlap_and_divergences(two_normals, with_model):
    rng = np.random.default_rng(0)
    if with_model:
        settings = ClusterSettings(model="gaussian", clusters="2", restarts=1)
        model = fit_model(two_normals.columns, two_normals.values, settings, 0)
        found = separation_in_model(two_normals, model, np.arange(2), rng)
    else:
        found = separation_in_table(two_normals, rng)
    assert found.overlap[[0, 1], [1, 0]] == pytest.approx([ndtr(-GAP / 2)] * 2, abs=0.015)
    assert found.kullback_leibler[0, 1] == pytest.approx(GAP**2 / 2, rel=0.1)
    assert found.bhattacharyya[0, 1] == pytest.approx(GAP**2 / 8, rel=0.1)


def test_total_variance_is_what_the_clusters_leave_of_each_feature(two_normals):
    expected = 1 / (1 + GAP**2 / 4) + 1
    assert total_variance(two_normals) == pytest.approx([expected] * 2, rel=0.06)


def test_scaling_recovers_the_distances_of_points_on_a_plane():
    points = np.random.default_rng(0).random((6, 2))
    places = classical_scaling(cdist(points, points))
    assert cdist(places, places) == pytest.approx(cdist(points, points))


def test_the_projection_does_not_pull_random_labels_apart(clustered):
    noise, labels = np.random.default_rng(0).normal(size=(40, 60)), np.arange(60) % 3
    places = project(clustered(labels, **{f"x{i}": x for i, x in enumerate(noise)})).places
    centres = np.array([places[labels == k].mean(axis=0) for k in range(3)])
    assert centres.var(axis=0).sum() < 0.2 * places.var(axis=0).sum()


def test_certainty_counts_the_members_above_each_level(clustered):
    own = np.array([0.999, 0.95, 0.55, 0.15])
    data = clustered([0, 0, 0, 1], np.column_stack([own, 1 - own]), x=own)
    found = separation_in_table(data, np.random.default_rng(0))
    assert sure_members(data, found, is_given=True).T.tolist() == [
        [1, 2, 2, 2, 2, 3],
        [0, 0, 1, 1, 1, 1],
    ]
