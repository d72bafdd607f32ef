import numpy as np
import pandas as pd

from neuromorph.explain.differences import feature_tests
from neuromorph.explain.portraits import portraits
from neuromorph.shape.stack import stack_columns

LABELS = np.arange(40) % 2


def words(data, table):
    return [p.words for p in portraits(data, table, feature_tests(data, 0.05), necks=True)]


def test_stumps_and_lollipops_are_called_what_they_are(clustered):
    table = pd.DataFrame(0.0, range(40), stack_columns(4))
    table[[f"height_{step}" for step in range(1, 5)]] = np.outer(0.1 + 0.4 * LABELS, np.ones(4))
    for axis in ("major", "minor"):
        radii = np.where(LABELS[:, None], [0.05, 0.05, 0.3], 0.3)
        table[[f"{axis}_{ring}" for ring in range(1, 4)]] = radii
    assert words(clustered(LABELS, height_1=table["height_1"]), table) == [
        "very short, with little or no neck",
        "very long, with a marked neck",
    ]


def test_any_other_table_is_described_by_the_features_that_stand_out(clustered):
    noise = np.random.default_rng(0).normal(0, 0.1, (2, 40))
    table = pd.DataFrame({"forks": LABELS + noise[0], "stems": noise[1]})
    assert words(clustered(LABELS, **table), table) == ["low forks", "high forks"]
