import json

import numpy as np
import pandas as pd
import pytest


def printed(result):
    return {name: float(value) for name, value in map(str.split, result.stdout.splitlines())}


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    """A table of two coupled angles in degrees, and its model."""
    folder = tmp_path_factory.mktemp("angles")
    values = np.random.default_rng(0).multivariate_normal([355, 90], [[400, 240], [240, 400]], 400)
    pd.DataFrame(values % 360, columns=["a_deg", "b_deg"]).to_csv(folder / "t.csv", index=False)
    assert cli("angles", "fit", folder / "t.csv", "-o", folder / "m.json").exit_code == 0
    return folder


def test_a_fit_writes_its_model_and_figures(folder):
    model = json.loads((folder / "m.json").read_text())
    assert np.degrees(model["mean"]) == pytest.approx([355, 90], abs=3)
    assert model["coupling"][0][1] / model["concentration"][0] == pytest.approx(0.6, abs=0.15)
    assert {path.name for path in folder.glob("*.png")} == {"m-rose.png", "m-pairs.png"}


def test_a_sample_is_like_the_data_and_unlike_them_turned(folder, cli, tmp_path):
    cli("angles", "sample", folder / "m.json", "-n", 300, "-o", tmp_path / "s.csv")
    drawn = pd.read_csv(tmp_path / "s.csv")
    assert list(drawn.columns) == ["a_rad", "b_rad"]
    drawn.iloc[:, ::-1].to_csv(tmp_path / "swapped.csv", index=False)
    (drawn + 0.5).to_csv(tmp_path / "turned.csv", index=False)
    like = printed(cli("angles", "compare", folder / "t.csv", tmp_path / "swapped.csv"))
    unlike = printed(
        cli("angles", "compare", folder / "m.json", tmp_path / "turned.csv", "-o", tmp_path)
    )
    assert abs(like["divergence"]) < 0.15 < 0.7 < unlike["divergence"]
    assert unlike["p_value"] < 0.01 < like["p_value"]
    assert pd.read_csv(tmp_path / "compare.csv").iloc[0].to_dict() == pytest.approx(
        unlike, abs=1e-4
    )


def test_a_changed_penalty_matrix_is_fitted_again(folder, cli, tmp_path):
    couplings = []
    for cost in (0, 1e4):
        (tmp_path / "p.csv").write_text(f"a,b\n0,{cost}\n{cost},0\n")
        options = ("--penalty-matrix", tmp_path / "p.csv", "--no-figures")
        cli("angles", "fit", folder / "t.csv", "-o", tmp_path / "m.json", *options)
        couplings.append(json.loads((tmp_path / "m.json").read_text())["coupling"][0][1])
    assert couplings[0] > couplings[1] == 0


def test_the_table_is_never_written_over(folder, cli):
    result = cli("angles", "fit", folder / "t.csv", "-o", folder / "t.csv")
    assert result.exit_code == 2
    assert "is an input" in result.stderr


def test_wind_directions_give_the_fit_of_r_circular(data, cli, tmp_path):
    cli("angles", "fit", data / "angles" / "wind.csv", "-o", tmp_path / "m.json")
    model = json.loads((tmp_path / "m.json").read_text())
    assert model["mean"] + model["concentration"] == pytest.approx([0.292, 1.768], abs=1e-3)


def test_dihedrals_are_closer_to_the_coupled_model_than_to_independent_angles(data, cli, tmp_path):
    table, model, found = data / "angles" / "dihedrals.csv", tmp_path / "m.json", []
    for penalty in ("auto", 1e6):
        cli("angles", "fit", table, "-o", model, "--penalty", penalty, "--no-figures")
        found.append(printed(cli("angles", "compare", table, model))["divergence"])
    assert found[0] < found[1] - 0.1
