import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neuromorph.io.tables.frames import read_named_table, write_table
from neuromorph.phantoms import spines
from neuromorph.settings.features import FeatureSettings
from neuromorph.shape.columns import describe
from neuromorph.spine.measures import measure_spine

NAMES = pd.Index([f"d{i // 6}/s{i % 6}" for i in range(24)], name="name")
SPINES = spines.population(len(NAMES), np.random.default_rng(0), damaged=0)
TRUTH = pd.Series([spine.spine_class for spine in SPINES], NAMES, name="class")


def measured(count, **options):
    shapes = (measure_spine(s.mesh, s.base, FeatureSettings(**options)) for s in SPINES[:count])
    return pd.DataFrame([shape.features for shape in shapes], NAMES[:count])


@pytest.fixture(scope="module")
def features():
    return measured(len(NAMES))


@pytest.fixture
def classify(cli, features, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*options, table=features, labels=None):
        write_table(Path("f.csv"), table)
        if labels is not None:
            write_table(Path("labels.csv"), pd.DataFrame(labels))
            options = (*options, "--train", "labels.csv")
        return cli("classify", "f.csv", "-o", "c.csv", *options)

    return invoke


def called():
    return read_named_table(Path("c.csv"))


def test_the_shipped_model_knows_generated_spines(classify):
    done = classify()
    assert (done.exit_code, "warning" in done.stderr) == (0, False)
    assert list(called().columns) == ["class", "p_mushroom", "p_stubby", "p_thin", "doubtful"]
    assert called().filter(like="p_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert (called()["class"] == TRUTH).mean() > 0.9
    unsure = called().filter(like="p_").max(axis=1) < 2 / 3
    doubtful = pd.read_csv("c.csv")["doubtful"].to_numpy()
    assert doubtful[unsure].all()
    assert doubtful.mean() < 0.5


def test_another_number_of_regions_gives_the_same_classes(classify):
    classify(table=measured(3, regions=12))
    assert list(called()["class"]) == list(TRUTH[:3])


def test_a_table_in_the_wrong_unit_is_warned_of(classify, features):
    powers = [{"µm": 1, "µm²": 2, "µm³": 3}.get(describe(name).unit, 0) for name in features]
    assert "--units" in classify(table=features * 1000.0 ** np.array(powers)).stderr
    assert pd.read_csv("c.csv")["doubtful"].all()


def test_a_row_with_a_gap_costs_only_itself(classify, features):
    done = classify(table=features.assign(area=features["area"].drop("d1/s2")))
    assert (done.exit_code, len(called())) == (1, 23)
    assert "row 'd1/s2' was skipped: 'area'" in done.stderr


def test_a_table_of_somas_is_refused(classify, features):
    done = classify(table=features.loc[:, :"area"])
    assert (done.exit_code, "--kind spine" in done.stderr) == (2, True)


def test_training_learns_the_users_own_classes_and_the_model_can_be_kept(classify):
    own = TRUTH.map({"mushroom": "Necked", "thin": "necked ", "stubby": "squat"})
    done = classify("--save-model", "m.json", labels=own[:18])
    assert "cross-validated by dendrite: 100.0% (95% interval" in done.stdout
    trained = called()
    assert list(trained.columns) == ["class", "p_necked", "p_squat", "doubtful"]
    assert list(trained["class"]) == list(own.str.strip().str.lower())
    assert json.loads(Path("m.json").read_text())["confusion"] == [[12, 0], [0, 6]]
    assert classify("--model", "m.json").exit_code == 0
    pd.testing.assert_frame_equal(called(), trained)


def test_a_second_run_prints_the_same_table_and_new_labels_are_noticed(classify):
    assert classify(labels=TRUTH).stdout == classify(labels=TRUTH).stdout
    classify(labels=TRUTH.replace("thin", "mushroom"))
    assert not called()["p_thin"].any()


def test_split_votes_make_the_model_less_sure(classify):
    classify(labels=TRUTH)
    sure = called().filter(like="p_").max(axis=1).mean()
    classify(labels={"class": TRUTH, "expert_1": TRUTH, "expert_2": np.roll(TRUTH, 1)})
    assert called().filter(like="p_").max(axis=1).mean() < sure - 0.1


def test_labels_of_unknown_spines_and_a_rare_class_are_warned_of(classify):
    labels = TRUTH.rename({"d0/s0": "d9/s9"})
    labels["d0/s1"] = "stuby"
    done = classify(labels=labels)
    assert done.exit_code == 0
    assert "d9/s9" in done.stderr
    assert "'stuby'" in done.stderr


@pytest.mark.parametrize(
    ("options", "labels", "cause"),
    [
        ((), TRUTH.rename("colour"), "no column 'class'"),
        ((), TRUTH[::3], "1 classes"),
        ((), TRUTH.add_prefix("other-"), "same names"),
        (("--model", "m.json"), TRUTH, "only one"),
        (("--save-model", "m.json"), None, "Add --train"),
    ],
)
def test_what_cannot_be_trained_on_is_refused(classify, options, labels, cause):
    done = classify(*options, labels=labels)
    assert (done.exit_code, cause in done.stderr) == (2, True), done.stderr
    assert not Path("c.csv").exists()
