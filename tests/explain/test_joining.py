from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.explain_accuracy import ACCURACIES, LEEWAY, P_VALUES
from neuromorph.errors import InputError
from neuromorph.explain.groups import chi_squared
from neuromorph.explain.rules import cluster_rules
from neuromorph.io.explained import read_study
from neuromorph.io.settings import load_settings
from neuromorph.pipeline.stages.cluster import cluster
from neuromorph.settings.explain import ExplainSettings

TABLE = "name,size,width\na,1,5\nb,2,7\nc,8,6\nd,9,4\n"
CLUSTERS = "name,cluster\na,1\nb,1\nc,2\nd,2\n"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study_of(*settings, table=TABLE, assignments=CLUSTERS, **others):
    paths = {}
    for role, text in {"table": table, "assignments": assignments, **others}.items():
        paths[role] = text if isinstance(text, Path) else Path(f"{role}.csv")
        if isinstance(text, str):
            paths[role].write_text(text)
    return read_study(paths, load_settings(assignments=settings))


@pytest.mark.parametrize(
    ("assignments", "clusters"),
    [
        ("Name;Cluster\nd;10\nc;10\nb;9\na;9\n", ("9", "10")),
        ("name,label\na,-1\nb,-1\nc,0\nd,0\n", ("-1", "0")),
        ("name,cluster\na,1.0\nb,1.0\nc,2.0\nd,2.0\n", ("1", "2")),
        ("name,kind\na,stubby\nb,stubby\nc,thin\nd,thin\n", ("stubby", "thin")),
        ('"","x"\n"1",1\n"2",1\n"3",2\n"4",2\n', ("1", "2")),
        ("cluster\n1\n1\n2\n2\n", ("1", "2")),
        ("name,p_1,p_2\na,0.9,0.1\nb,1,0\nc,0.4,0.6\nd,0,1\n", ("1", "2")),
    ],
)
def test_the_assignments_of_other_programs_are_read(assignments, clusters):
    data = study_of(assignments=assignments).data
    assert (data.clusters, data.labels.tolist()) == (clusters, [0, 0, 1, 1])


def test_one_table_may_hold_features_and_clusters_and_is_not_explained_by_the_clusters():
    both = "name,size,cluster,p_1,p_2\na,1,1,1,0\nb,2,1,0.8,0.2\nc,8,2,0,1\n"
    data = study_of(table=both, assignments=both).data
    assert [column.name for column in data.columns] == ["size"]
    assert data.probabilities[1].tolist() == [0.8, 0.2]


def test_rows_without_a_cluster_and_cells_without_a_number_are_named():
    assignments = "name,cluster\na,1\nb,2\nc,NA\nd,2\n"
    study = study_of(table=TABLE.replace("2,7", "2,?"), assignments=assignments)
    assert study.data.names == ("a", "b", "d")
    assert "'c'" in study.notes[0]
    assert "'width' of 'b'" in study.notes[1]


def test_a_column_that_is_taken_for_an_id_is_named():
    study = study_of(table=TABLE.replace("width", "Depth"))
    assert [column.name for column in study.data.columns] == ["size"]
    assert "left out 'Depth' (an id)" in study.notes[0]


def test_the_columns_of_arbors_have_their_words_and_units():
    study = study_of(
        table="stems,forks,tips,mean_radius\n1,2,3,0.2\n2,3,5,0.3\n", assignments="k\n1\n2\n"
    )
    assert study.noun == "arbor"
    assert [(c.words, c.unit) for c in study.data.columns[2:]] == [
        ("number of tips", ""),
        ("mean dendrite radius", "µm"),
    ]


def test_probabilities_with_a_gap_are_set_aside_with_a_note():
    study = study_of(assignments="name,cluster,p_1,p_2\na,1,1,0\nb,1,,0\nc,2,0,1\nd,2,0,1\n")
    assert study.data.probabilities is None
    assert "not used" in study.notes[0]


def test_labels_that_look_like_gaps_or_numbers_keep_their_meaning():
    groups = "name,gene,drug,Cell\na,null,+,1.1\nb,wt,-,1.1\nc,null,-,1.10\nd,NA,+,1.10\n"
    study = study_of("explain.nested_in=cell", groups=groups)
    assert [g.levels for g in study.groupings[:2]] == [("null", "wt"), ("+", "-")]
    assert study.units.ids[0].levels == ("1.1", "1.10")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"table": CLUSTERS, "assignments": TABLE}, "assignments.csv: .*features table first"),
        ({"assignments": "name,cluster\nx,1\n"}, "assignments.csv: none of its names"),
        ({"assignments": "name,cluster\na,\nb,\n"}, "assignments.csv: no row has a cluster"),
        ({"table": "name,size\na,1\nb,1\n"}, "table.csv: no column of numbers varies"),
        ({"groups": "name,age\nx,1\n"}, "groups.csv: none of its names"),
        ({"classes": TABLE}, "classes.csv: there is no column 'class'"),
    ],
)
def test_a_file_that_cannot_serve_is_named_with_the_cause(files, message):
    with pytest.raises(InputError, match=message):
        study_of(**files)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("fitted"), np.random.default_rng(0)
    heading = (rng.normal(0, 10, 60) + 120 * (np.arange(60) % 2)) % 360
    table = pd.DataFrame({"heading": heading, "size": rng.random(60), "year": rng.random(60)})
    table.to_csv(folder / "table.csv", index=False)
    options = [
        "angles=heading",
        "degrees=true",
        "columns=heading,size",
        "clusters=2",
        "resamples=0",
    ]
    settings = load_settings(assignments=[f"cluster.{option}" for option in options])
    made = cluster(folder / "table.csv", folder, settings)
    return {"table": folder / "table.csv", "assignments": made.assignments, "model": made.model}


def test_a_model_says_which_columns_count_and_which_are_angles(fitted):
    labels_alone = pd.read_csv(fitted["assignments"])[["name", "cluster"]].to_csv(index=False)
    study = study_of(**fitted | {"assignments": labels_alone})
    assert study.data.periods.tolist() == [360, 0]
    assert study.data.probabilities.argmax(axis=1).tolist() == study.data.labels.tolist()


def test_a_model_that_did_not_make_the_assignments_is_set_aside(fitted):
    study = study_of(**fitted | {"assignments": "cluster\n" + "1\n" * 30 + "2\n" * 30})
    assert study.model is None
    assert "not the model's clusters" in study.notes[-1]


def test_a_model_of_another_table_is_refused(fitted):
    with pytest.raises(InputError, match=r"table\.csv: .*'heading'"):
        study_of(model=fitted["model"])


@pytest.fixture(scope="module")
def human_spines(data):
    names = ("features.csv", "published-clusters.csv", "groups.csv")
    table, assignments, groups = (data / "human-spines" / name for name in names)
    settings = load_settings(flags={"explain.bins": {"distance_um": 50}})
    return read_study({"table": table, "assignments": assignments, "groups": groups}, settings)


def test_the_human_spines_give_the_published_p_values(human_spines):
    tests = {g.name: chi_squared(g, human_spines.data.labels) for g in human_spines.groupings}
    found = {name: tests[name].p_value for name in P_VALUES}
    assert found == pytest.approx(P_VALUES, rel=2e-3, abs=0)


def test_rules_on_the_human_spines_are_as_accurate_as_the_published(human_spines):
    rules = cluster_rules(human_spines.data, ExplainSettings(folds=2), np.random.default_rng(0))
    for found, published in zip(rules, ACCURACIES, strict=True):
        assert found.oversampled_accuracy > published - LEEWAY
