import numpy as np
import pandas as pd
import pytest

from neuromorph.pipeline.stages import explain

QUICK = ("--set", "explain.folds=2", "--set", "explain.permutations=99")


@pytest.fixture
def inputs(tmp_path):
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    names = ["=1+1", *(f"cell {number}" for number in range(1, 60))]
    tables = {
        "table": {"size": rng.normal(3 + 6 * labels), "heading": rng.uniform(0, 360, 60)},
        "clusters": {"cluster": np.array(["=A1", "big"])[labels]},
        "groups": {"side": np.array(["@left", "right"])[labels], "depth": np.arange(60) + 1},
    }
    for stem, columns in tables.items():
        pd.DataFrame({"name": names, **columns}).to_csv(tmp_path / f"{stem}.csv", index=False)
    return [tmp_path / f"{stem}.csv" for stem in tables]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_the_command_writes_its_tables_and_only_redoes_what_changed(cli, inputs, tmp_path):
    table, clusters, groups = inputs
    output = tmp_path / "out"
    command = ("explain", table, clusters, "-o", output, "--angles", "heading", "--degrees", *QUICK)
    grouped = (*command, "--groups", groups, "--bin", "depth=20")
    assert cli(*grouped).stdout == f"{output / 'report.html'}\n"

    rules, tests = (pd.read_csv(output / f"{stem}.csv") for stem in ("rules", "group-tests"))
    assert list(rules.columns[:3]) == ["cluster", "rule", "accuracy"]
    assert rules["rule"].str.startswith("size").all()
    assert (rules["accuracy"] > 0.95).all()
    assert list(tests.columns[:3]) == ["grouping", "statistic", "p_value"]
    assert tests["grouping"].tolist() == ["side", "depth", "side x depth"]
    assert tests["statistic"].tolist() == pytest.approx([60, 0, 60])
    assert set(pd.read_csv(output / "feature-tests.csv")["test"]) == {"Welch", "Watson-Williams"}
    for path in output.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.startswith(("=", "@"), na=False).any()

    assert "up to date" in cli(*grouped).stderr
    assert (output / "figures" / "groups-side.svg").exists()
    cli(*command, "--set", "explain.figure_format=png")
    figures = sorted(path.name for path in (output / "figures").iterdir())
    assert figures == ["features.png", "projection.png", "roses.png"]


def test_workers_give_the_same_bytes(cli, inputs, tmp_path, monkeypatch):
    monkeypatch.setattr(explain, "SMALL_TABLE", 0)
    for jobs in "12":
        cli("explain", *inputs[:2], "-o", tmp_path / jobs, "-j", jobs, *QUICK)
    assert contents(tmp_path / "1") == contents(tmp_path / "2") != {}


@pytest.mark.parametrize("clusters", ["111111", "123456", "111112"])
def test_one_cluster_and_clusters_of_one_get_a_report(cli, tmp_path, clusters):
    table = pd.DataFrame({"size": [1, 2, 3, 4, 5, 9], "turn_2": [0, 1, 2, 3, -1, -2]})
    table.assign(cluster=list(clusters)).to_csv(path := tmp_path / "table.csv", index=False)
    (groups := tmp_path / "groups.csv").write_text("side\n" + "a\nb\n" * 3)
    result = cli("explain", path, path, "-o", tmp_path / "out", "--groups", groups, *QUICK)
    assert result.exit_code == 0
    assert len(pd.read_csv(tmp_path / "out" / "rules.csv")) == len(set(clusters))
    assert "nan" not in (tmp_path / "out" / "report.html").read_text().replace(">", " ").split()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--bin", "depth"), "distance_um=50"),
        (("--bin", "depth=0"), "greater than 0"),
        (("--nested-in", "side"), "--groups"),
        (("--model", "missing.json"), "missing.json"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(cli, inputs, tmp_path, flags, message):
    result = cli("explain", *inputs[:2], "-o", tmp_path / "out", *flags)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_written_over(cli, inputs, tmp_path):
    clusters = inputs[1].rename(tmp_path / "rules.csv")
    before = clusters.read_bytes()
    assert cli("explain", inputs[0], clusters, "-o", tmp_path, *QUICK).exit_code == 2
    assert clusters.read_bytes() == before
