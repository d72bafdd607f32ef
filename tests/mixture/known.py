"""Mixtures whose parameters are known, and tables with clear groups."""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.network import Network
from neuromorph.mixture.plan import FAMILIES

# Linear variables and angles of a small mixture of each family.
SHAPES = {"gaussian": (3, 0), "von-mises": (0, 3), "hybrid": (3, 2), "ems": (3, 2)}


def random_mixture(family, rng, shape=None, clusters=2):
    """Clusters that overlap, on a network whose variables are in no causal order."""
    linear, circular = shape or SHAPES[family]
    order = rng.permutation(linear)
    arcs = FAMILIES[family].free_arcs(linear, circular)
    arcs[:linear] &= (order[:, None] < order) & (rng.random((linear, linear)) < 0.7)
    network = Network(arcs | FAMILIES[family].fixed_arcs(linear, circular))
    return Mixture(
        network,
        weights=rng.dirichlet(np.full(clusters, 10)),
        directions=rng.uniform(-np.pi, np.pi, (clusters, circular)),
        concentrations=rng.uniform(0.5, 3, (clusters, circular)),
        intercepts=rng.normal(0, 0.5, (clusters, linear)),
        coefficients=rng.normal(0, 0.5, (clusters, *network.terms.shape)) * network.terms,
        variances=rng.uniform(0.5, 1.5, (clusters, linear)),
    )


def two_groups(seed=0, sizes=(120, 80)):
    """A table and its labels. The first group's `heading` lies across the cut at ±π.

    `width` follows `size`, `reach` follows `heading`, and `noise` follows nothing.
    """
    rng = np.random.default_rng(seed)
    labels = np.repeat([0, 1], sizes)
    heading = rng.vonmises(np.array([np.pi, 0.5])[labels], 6)
    size = rng.lognormal(2.5 * labels, 0.3)
    table = {
        "size": size,
        "width": size * rng.lognormal(0, 0.1, len(labels)),
        "reach": 3 * np.sin(heading) + rng.normal(0, 0.3, len(labels)),
        "noise": rng.normal(size=len(labels)),
        "heading": heading,
    }
    names = pd.Index([f"cell_{i}" for i in range(len(labels))], name="name")
    return pd.DataFrame(table, names), labels


def same_partition(a, b):
    return adjusted_rand_score(a, b) == 1
