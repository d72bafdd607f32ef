import numpy as np

from neuromorph.mixture.em import structural_em
from neuromorph.mixture.network import Network
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import GAUSSIAN, Plan
from tests.mixture.known import same_partition


def clusters_from(start, values):
    rows = Observations(values, np.empty((len(values), 0)))
    constraints, memberships = Plan(GAUSSIAN).constraints(rows), np.eye(start.max() + 1)[start].T
    fit = structural_em(rows, memberships, Network(constraints.required), constraints, 1e-5)
    return fit and fit.mixture.posterior(rows)[0].argmax(axis=0)


def test_a_starved_cluster_takes_over_one_of_two_that_were_lumped_together():
    labels = np.repeat([0, 1, 2], 60)
    values = np.random.default_rng(0).normal(size=(180, 8)) * np.array([[0.01], [1], [1]])[labels]
    start = np.minimum(labels, 1)
    start[:4] = 2
    assert same_partition(clusters_from(start, values + 10 * labels[:, None]), labels)


def test_a_cluster_of_equal_rows_is_no_fit():
    values = np.random.default_rng(0).normal(size=(40, 3))
    values[:10] = 30
    assert clusters_from(np.repeat([0, 1], [10, 30]), values) is None
