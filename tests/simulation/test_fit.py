import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from neuromorph.errors import InputError
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.io.tables.frames import read_named_table
from neuromorph.shape.stack import stack_features
from neuromorph.simulation.fit import fit_sampler
from neuromorph.simulation.realism import nearest_distances, rule_accuracy, tree_accuracy
from neuromorph.simulation.sampler import sampler_from_document


def fitted(table, labels=None, periods=None):
    """The sampler of a table, as it comes back from its file."""
    labels = np.zeros(len(table), int) if labels is None else labels
    columns = {name: table[name].to_numpy() for name in table}
    memberships = np.eye(labels.max() + 1)[labels]
    sampler = fit_sampler(columns, memberships, periods or {}, np.random.default_rng(0))
    return sampler_from_document(json.loads(json.dumps(sampler.to_document(), allow_nan=False)))


def drawn(sampler, count, mix=None):
    rng = np.random.default_rng(1)
    picked = sampler.components.pick(sampler.weights if mix is None else np.array(mix), count, rng)
    skeletons, plain = sampler.draw(picked, rng)
    rows = map(sampler.shapes.layout.row, skeletons.stacks()) if skeletons else None
    return pd.concat([pd.DataFrame(rows), pd.DataFrame(plain)], axis=1)


@pytest.fixture
def somas():
    sampler, rng = read_shape_model("human-somas").sampler, np.random.default_rng(2)
    skeletons, _ = sampler.draw(sampler.components.pick(sampler.weights, 40, rng), rng)
    return pd.DataFrame(map(stack_features, skeletons.stacks()))


def test_each_kind_of_column_keeps_its_distribution_and_its_kind():
    rng, count = np.random.default_rng(0), 3000
    table = pd.DataFrame(
        {
            "skewed": rng.gamma(0.8, size=count),
            "far": 1e6 + rng.normal(size=count),
            "heading": np.degrees(rng.vonmises(0, 2, count)) % 360,
            "forks": rng.poisson(3, count),
            "often_zero": rng.normal(size=count).clip(0),
            "constant": 2.5,
            "gappy": np.where(rng.random(count) < 0.3, np.nan, rng.normal(size=count)),
        }
    )
    new = drawn(fitted(table, periods={"heading": 360}), count)
    for name in table:
        assert stats.ks_2samp(table[name].dropna(), new[name]).statistic < 0.07, name
    assert (new["skewed"] > 0).all()
    assert new["heading"].between(0, 360).all()
    assert (new["forks"] == new["forks"].round()).all()
    assert new["often_zero"].min() == 0


def test_a_curved_dependence_within_one_cluster_is_kept():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 2000)
    new = drawn(fitted(pd.DataFrame({"x": x, "y": x**2 + rng.normal(0, 0.05, 2000)})), 2000)
    assert np.corrcoef(new["x"] ** 2, new["y"])[0, 1] > 0.93


def test_clusters_keep_their_places_and_their_shares():
    labels = np.repeat([0, 1], [300, 100])
    table = pd.DataFrame(
        np.random.default_rng(0).normal(10 * labels, 1, (2, 400)).T, None, ["a", "b"]
    )
    sampler = fitted(table, labels)
    assert (drawn(sampler, 2000)["a"] > 5).mean() == pytest.approx(0.25, abs=0.03)
    assert drawn(sampler, 500, mix=[0, 1])["a"].median() == pytest.approx(10, abs=0.4)


def test_distinct_clusters_do_not_swap_their_columns():
    labels = np.arange(80) % 2
    values = np.random.default_rng(0).normal(10 * labels, 1, (4, 80))
    is_high = drawn(fitted(pd.DataFrame(values.T, columns=list("abcd")), labels), 1000) > 5
    assert (is_high.nunique(axis=1) == 1).mean() > 0.9


def test_the_unit_of_length_does_not_matter(somas):
    lengths = somas.filter(regex="height|major|minor").columns
    in_nm = somas.assign(**{name: 1000 * somas[name] for name in lengths})
    small, large = drawn(fitted(somas), 5), drawn(fitted(in_nm), 5)
    assert large[lengths].to_numpy() == pytest.approx(1000 * small[lengths].to_numpy(), rel=1e-3)


def test_six_rows_are_neither_stored_nor_repeated_even_by_a_cluster_of_one(somas):
    six = somas[:6]
    sampler = fitted(six, np.array([0, 0, 0, 1, 1, 2]))
    periods = np.array([sampler.periods.get(name, 0.0) for name in six])
    new = drawn(sampler, 300, mix=[0, 0, 1])[six.columns].to_numpy()
    rows = six.to_numpy()
    apart = [nearest_distances(rows[[i]], np.delete(rows, i, 0), periods) for i in range(6)]
    assert nearest_distances(new, rows, periods).min() > 0.3 * np.median(apart)
    assert sampler.margins.real.shape[1] == 2


def test_broken_rows_are_left_out_and_other_columns_are_carried_along(somas):
    table = somas.assign(depth=100 * somas["major_3"], volume=1.0, empty=np.nan)
    table.loc[0, "height_2"], table.loc[1, "minor_4"] = np.nan, 0.0
    sampler = fitted(table)
    new = drawn(sampler, 300)
    assert [column.name for column in sampler.plain] == ["depth"]
    assert np.isfinite(new.to_numpy()).all()
    assert np.corrcoef(new["depth"], new["major_3"])[0, 1] > 0.4


def test_shapes_in_degrees_are_refused(somas):
    with pytest.raises(InputError, match="angles in radians"):
        fitted(somas.assign(bend_2=somas["bend_2"] + 20))


def test_human_spines_are_hard_to_tell_from_kept_out_ones(data):
    rng = np.random.default_rng(0)
    table = read_named_table(data / "human-spines/features.csv").sample(frac=1, random_state=0)
    labels = read_named_table(data / "human-spines/published-clusters.csv").iloc[:, 0] - 1
    real, training = table[:1000], table[1000:]
    sampler = fitted(training, labels[training.index].to_numpy())
    columns = sampler.shapes.layout.columns
    real, training, new = (t[columns].to_numpy() for t in (real, training, drawn(sampler, 1000)))
    periods = np.array([sampler.periods.get(name, 0.0) for name in columns])
    assert tree_accuracy(real, new, rng).value <= 0.62
    assert rule_accuracy(real, new, periods, rng).value <= 0.55
    of_real, of_new = (nearest_distances(rows, training, periods) for rows in (real, new))
    assert np.median(of_new) >= np.median(of_real)
