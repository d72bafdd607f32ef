import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def spines():
    """4 + 4 animals of 2 cells of 2 dendrites of 6 spines. Every id counts from 1."""
    rng, shape = np.random.default_rng(0), (2, 4, 2, 2, 6)
    group, animal, cell, dendrite, spine = np.indices(shape).reshape(5, -1)
    noise = sum(
        rng.normal(0, 0.1, np.prod(shape[:depth])).repeat(np.prod(shape[depth:], dtype=int))
        for depth in range(2, 6)
    )
    table = pd.DataFrame(
        {
            "genotype": np.array(["wt", "ko"])[group],
            "animal": animal + 1,
            "cell": cell + 1,
            "dendrite": dendrite + 1,
            "length": 2 + group + noise,
        }
    )
    folders = table.iloc[:, :4].astype(str).agg("/".join, axis="columns")
    return table.assign(name=folders + [f"/spine_{number + 1}" for number in spine])
