import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neuromorph.errors import InputError
from neuromorph.io.models.clusters import read_model, write_model
from neuromorph.mixture import estimators
from tests.mixture.known import two_groups

SAMPLE = Path(__file__).with_name("cluster-model-1.json")


def rounded(path):
    return json.loads(path.read_text(), parse_float=lambda text: float(f"{float(text):.9g}"))


def test_a_stored_cluster_model_opens_whole(tmp_path):
    model, sampler = read_model(SAMPLE), json.loads(SAMPLE.read_text())["sampler"]
    write_model(tmp_path / "m.json", model, sampler)
    assert rounded(tmp_path / "m.json") == rounded(SAMPLE) | {"format": 2} | dict.fromkeys(
        ["single", "types", "held_out"]
    )
    assert model.predict(model.centres).tolist() == [0, 1]


def test_a_model_with_types_opens_whole(tmp_path):
    model = read_model(stored := SAMPLE.with_name("cluster-model-2.json"))
    write_model(tmp_path / "m.json", model)
    assert rounded(tmp_path / "m.json") == rounded(stored)
    assert model.predict_type(model.centres).tolist() == [0, 1]


def test_a_model_without_types_still_assigns(cli, tmp_path):
    model = read_model(SAMPLE)
    pd.DataFrame(model.centres, columns=model.names).to_csv(tmp_path / "t.csv", index=False)
    assert cli("assign", SAMPLE, tmp_path / "t.csv", "-o", tmp_path / "a.csv").exit_code == 0
    placed = pd.read_csv(tmp_path / "a.csv")
    assert placed["cluster"].tolist() == [1, 2] and "type" not in placed


def test_a_stored_cluster_model_can_be_simulated(cli, tmp_path):
    assert cli("simulate", SAMPLE, "-n", 3, "--no-meshes", "-o", tmp_path).exit_code == 0


@pytest.mark.parametrize("family", ["Gaussian", "VonMises", "Hybrid", "EMS"])
def test_a_model_of_each_family_keeps_its_density_in_a_file(family, tmp_path):
    table = two_groups()[0] * [1, 1, 30, 30, 180 / np.pi]
    options = {"angles": ["heading"], "axes": ["noise"], "degrees": True, "random_state": 0}
    model = getattr(estimators, f"{family}Mixture")(2, n_init=1, **options).fit(table).model_
    write_model(tmp_path / "m.json", model)
    again, values = read_model(tmp_path / "m.json"), table.to_numpy()
    assert again.score_samples(values) == pytest.approx(model.score_samples(values), rel=1e-9)
    assert (again.arcs, again.selection) == (model.arcs, model.selection)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "tips"}, "not a cluster model"),
        ({"format": 3}, "newer"),
        ({"clusters": []}, "damaged at clusters"),
        ({"types": {"of_cluster": [0], "tests": []}}, "do not match"),
        ({"parents": {}}, "do not match"),
        ({"stability": [{"jaccard": 1, "recovered": 1}]}, "do not match"),
    ],
)
def test_a_wrong_or_damaged_cluster_model_is_refused(change, cause, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        read_model(tmp_path / "m.json")
