import numpy as np
import pandas as pd

from neuromorph.explain.differences import feature_tests
from neuromorph.explain.portraits import outlines_of, placed_on_shape, portraits, typical_members
from neuromorph.shape.columns import describe
from neuromorph.shape.stack import stack_columns

LABELS = np.arange(40) % 2


def words(data, table):
    return [p.words for p in portraits(data, outlines_of(table, True), feature_tests(data, 0.05))]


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


def test_the_most_typical_member_is_central_and_has_no_gap(clustered):
    data = clustered([0] * 5, x=[2, 3, 4, 50, 3], y=[2, 3, 3, 5, np.nan])
    assert typical_members(data, 0, pd.DataFrame(data.points))[[0, -1]].tolist() == [1, 4]


def test_the_member_shown_is_typical_in_outline_and_not_in_other_columns(clustered):
    table = pd.DataFrame(0.2, range(5), stack_columns(4)).assign(height_2=[1, 2, 3, 4, 5])
    data = clustered([0] * 5, other=[3, 1, 9, 2, 4])
    (portrait,) = portraits(data, outlines_of(table, True), feature_tests(data, 0.05))
    assert portrait.typical[0] == 2
    assert round(portrait.sizes["length"], 6) == 3.6


def test_a_step_is_named_by_where_it_lies():
    words = [placed_on_shape(describe(name), 7).words for name in ("h_2", "major_6", "volume")]
    assert words == ["length near the base (step 2)", "long radius near the tip (ring 6)", "volume"]
