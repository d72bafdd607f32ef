import numpy as np
import pandas as pd
import pytest

from neuromorph.phantoms.tracks import TREATED_GROWTH, two_groups
from neuromorph.tips.posterior import PARAMETERS

BRIEF = ("--draws", 100, "--chains", 2, "--set", "tips.burn_in=50", "--no-figures")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tips") / "tracks (µm).csv"
    two_groups(np.random.default_rng(0)).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def fitted(table, cli):
    assert cli("tips", "fit", table, "-o", table.parent / "fit", "-j", 1).exit_code == 0
    return table.parent / "fit"


def test_a_fit_writes_the_documented_files(fitted):
    parameters, states = (pd.read_csv(fitted / f"{name}.csv") for name in ("parameters", "states"))
    assert list(parameters.columns) == ["parameter", "mean", "low", "high", "r_hat", "ess"]
    assert tuple(parameters["parameter"]) == PARAMETERS
    assert len(states) == 60 * 149
    assert states.filter(like="p_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert {path.stem for path in fitted.glob("*.png")} == {"trace", "posterior", "fit", "tracks"}


def test_the_groups_differ_where_they_were_made_to(fitted):
    found = pd.read_csv(fitted / "differences.csv", index_col="parameter")
    assert found.loc["mu_growing", "low"] < np.log(TREATED_GROWTH) < found.loc["mu_growing", "high"]
    assert found.loc["dwell_paused", "low"] > 0
    assert found.loc["mu_shrinking", "low"] < 0 < found.loc["mu_shrinking", "high"]


def test_a_second_run_is_skipped(table, fitted, cli):
    result = cli("tips", "fit", table, "-o", fitted)
    assert "up to date" in result.stderr
    assert "dwell_paused" in result.stdout


def test_jobs_do_not_change_the_bytes(table, cli, tmp_path):
    for jobs in "12":
        cli("tips", "fit", table, "-o", tmp_path / jobs, "-j", jobs, *BRIEF)
    assert contents(tmp_path / "1") == contents(tmp_path / "2") != {}


def test_simulated_tracks_have_the_dwell_time_of_their_group(fitted, cli, tmp_path):
    tracks = tmp_path / "t.csv"
    cli("tips", "simulate", fitted, "-n", 50, "--tracks", "--group", "treated", "-o", tracks)
    cli("tips", "fit", tracks, "-o", tmp_path, *BRIEF)
    given = pd.read_csv(fitted / "groups.csv", index_col=["group", "parameter"]).loc["treated"]
    found = pd.read_csv(tmp_path / "kinetics.csv", index_col="parameter")
    assert found["mean"]["dwell_paused"] == pytest.approx(given["mean"]["dwell_paused"], rel=0.15)


def test_a_bad_group_costs_only_itself_and_old_results_go(cli, tmp_path):
    table = tmp_path / "v.csv"
    cli("tips", "simulate", "-n", 1010, "-o", table)
    velocities = pd.read_csv(table).assign(group=np.repeat(["a", "b", "tiny"], [500, 500, 10]))
    velocities.to_csv(table, index=False)
    for _ in ("fitted", "up to date"):
        result = cli("tips", "fit", table, "-o", tmp_path, "-j", 1, *BRIEF)
        assert result.exit_code == 1
        assert "group 'tiny': too few points" in result.stderr
    assert set(pd.read_csv(tmp_path / "groups.csv")["group"]) == {"a", "b"}
    result = cli("tips", "fit", table, "-o", tmp_path, "--set", "tips.by_group=false", *BRIEF)
    assert result.exit_code == 0
    assert not (tmp_path / "differences.csv").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("velocity\n" + "".join(f"{i / 50}\n" for i in range(99)), "no shrinking"),
        ("track,time,length\n1,0,1.5\n2,0,2.5\n", "too few points"),
        ("track,time,length\n1,0,\n1,1,\n", "blank"),
    ],
)
def test_unusable_data_get_one_line_and_no_output(text, cause, cli, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    result = cli("tips", "fit", tmp_path / "t.csv", "-o", tmp_path / "out")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert "t.csv" in line and cause in line
    assert not (tmp_path / "out").exists()


def test_tracks_numbered_within_each_cell_need_nested_in(table, cli, tmp_path):
    points = pd.read_csv(table).query("track <= 12")
    points = points.assign(neuron=points["track"] % 3, track=(points["track"] - 1) // 3)
    points.to_csv(path := tmp_path / "t.csv", index=False)
    assert "--nested-in" in cli("tips", "fit", path, "-o", tmp_path / "out").stderr
    nested = ("--nested-in", "neuron", "--unpaired", "-j", 1)
    assert (
        "from 6 neurons" in cli("tips", "fit", path, "-o", tmp_path / "out", *nested, *BRIEF).stdout
    )
    assert set(pd.read_csv(tmp_path / "out" / "spread.csv")["level"]) == {"neuron", "track"}


def test_a_billion_velocities_are_refused_at_once(cli, tmp_path):
    result = cli("tips", "simulate", "-n", 10**9, "-o", tmp_path / "v.csv")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "from 1 to 10,000,000" in result.stderr


def test_filopodia_run_with_their_two_groups(data, cli, tmp_path):
    result = cli("tips", "fit", data / "tips" / "filopodia.csv", "-o", tmp_path, "-j", 1, *BRIEF)
    groups = pd.read_csv(tmp_path / "groups.csv", index_col=["parameter", "group"])["mean"]
    assert result.exit_code == 0
    assert groups["sigma_paused"].to_dict() == pytest.approx({"CTRL": 0.09, "ENA": 0.09}, abs=0.03)
    assert "from 157 tracks" in result.stdout
