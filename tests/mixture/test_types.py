import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks.types_accuracy import observed
from neuromorph.mixture.clustering import cluster_rows
from neuromorph.mixture.columns import choose_columns
from neuromorph.mixture.stability import adjusted_rand
from neuromorph.mixture.types import cross_counts, find_types
from neuromorph.phantoms.tables import CONTINUA, GROUPS, LATER_CONTINUA
from neuromorph.settings.cluster import ClusterSettings


def types_of(table, angles=()):
    return find_types(*observed(table, angles), np.random.default_rng(0))[0]


def modelled(table, **options):
    settings = ClusterSettings(**{"restarts": 2, "resamples": 0} | options)
    return cluster_rows(choose_columns(table, settings), settings, 0)


@pytest.mark.parametrize(
    "shape", ["skewed", "horseshoe", "S-curve", "winding angle", "counts and zeros"]
)
def test_a_continuum_is_one_type(shape):
    known = (CONTINUA | LATER_CONTINUA)[shape](500, 6, np.random.default_rng(0))
    assert not types_of(known.table, known.angles).any()


@pytest.mark.parametrize("shape", ["two, 80:20", "three", "two by an angle"])
def test_groups_five_deviations_apart_are_types(shape):
    known = GROUPS[shape](500, 6, np.random.default_rng(0))
    found = types_of(known.table, known.angles)
    assert found.max() == known.types.max()
    assert adjusted_rand_score(found, known.types) > 0.9


def test_a_pile_on_a_limit_a_code_and_copied_rows_make_no_type():
    rng = np.random.default_rng(0)
    tilt = np.where(rng.random(150) < 0.3, rng.uniform(0, 1e-13, 150), rng.rayleigh(0.4, 150))
    table = pd.DataFrame({"tilt_1": tilt, "sex": rng.integers(2, size=150), "x": rng.random(150)})
    assert not types_of(pd.concat([table] * 8, ignore_index=True)).any()


def test_clusters_that_lie_across_a_gap_are_fitted_again_within_the_types():
    known = GROUPS["three"](200, 50, np.random.default_rng(1))
    model = modelled(known.table, clusters="2-4")
    assert model.types.guided and model.types.verdict == "three distinct types"
    assert adjusted_rand_score(model.predict_type(known.table.to_numpy()), known.types) > 0.85
    fixed = modelled(known.table, clusters=2)
    assert fixed.clusters == 2
    assert "the rows have 3 types" in " ".join(fixed.notes)


def test_a_cut_gaussian_is_one_continuum_whose_held_out_rows_are_often_misplaced():
    table = pd.DataFrame(
        np.random.default_rng(0).normal(size=(150, 12)), columns=list("abcdefghijkl")
    )
    model = modelled(table, clusters=2, resamples=4)
    assert model.verdict == "The 150 rows form one continuum, cut into 2 regions for description."
    assert model.single.bic > model.selection[0].bic
    assert max(model.held_out.overlap[0][1], model.held_out.overlap[1][0]) > 0.3
    assert model.held_out.agreement < 0.4


def test_few_rows_are_said_to_show_little():
    table = pd.DataFrame({"size": np.random.default_rng(0).normal(size=30)})
    assert "30 rows can show only a very wide gap" in modelled(table, clusters=1).notes[0]


def test_the_adjusted_rand_index_is_that_of_scikit_learn():
    first, second = np.random.default_rng(0).integers(4, size=(2, 60))
    second[:30] = first[:30]
    assert adjusted_rand(cross_counts(first, second)) == pytest.approx(
        adjusted_rand_score(first, second)
    )
