import shutil

import numpy as np
import pandas as pd
import pytest

from neuromorph.arbor.measures import length
from neuromorph.arbor.neurites import basal_arbor
from neuromorph.io.tracings import write_swc
from neuromorph.phantoms.arbors import population

CELLS = population(20, np.random.default_rng(0))


@pytest.fixture(scope="module")
def home(tmp_path_factory, cli):
    """A folder with `real` tracings, their `model.json` and twelve `simulated` arbors."""
    home = tmp_path_factory.mktemp("cortex [año 2]")
    for number, cell in enumerate(CELLS):
        write_swc(home / "real" / f"célula ({number:02}).swc", cell, "generated")
    assert cli("arbor", "fit", home / "real", "-o", home / "model.json", "-j", 1).exit_code == 0
    assert simulate(cli, home, 12, home / "simulated", "-j", 1).exit_code == 0
    return home


def simulate(cli, home, count, output, *options):
    return cli("arbor", "simulate", home / "model.json", "-n", count, "-o", output, *options)


def test_measure_writes_a_table_that_cluster_takes_and_then_is_up_to_date(cli, home, tmp_path):
    command = ("arbor", "measure", home / "real", "-o", tmp_path / "arbors.csv", "-j", 1)
    assert cli(*command).exit_code == 0
    table = pd.read_csv(tmp_path / "arbors.csv")
    assert list(table.columns[:5]) == ["name", "stems", "forks", "tips", "length"]
    assert table["name"][3] == "célula (03)"
    assert list(table["length"]) == pytest.approx([length(basal_arbor(c)) for c in CELLS], rel=1e-4)
    assert "up to date" in cli(*command).stderr
    options = ("--clusters", "1-2", "--restarts", 1, "-j", 1)
    assert cli("cluster", tmp_path / "arbors.csv", "-o", tmp_path / "c", *options).exit_code == 0


@pytest.mark.parametrize("stage", ["measure", "fit"])
def test_a_bad_file_is_named_and_stops_no_other(cli, tmp_path, stage):
    write_swc(tmp_path / "good.swc", CELLS[0], "generated")
    (tmp_path / "loop.swc").write_text("1 1 0 0 0 5 -1\n2 3 5 0 0 1 3\n3 3 9 0 0 1 2\n")
    result = cli("arbor", stage, tmp_path, "-o", tmp_path / "out", "--neurites", "all", "-j", 1)
    assert result.exit_code == 1
    assert "loop.swc: line 2: the point is its own ancestor" in result.stderr
    assert (tmp_path / "out").stat().st_size


def test_one_unusable_file_is_one_line_and_no_output(cli, tmp_path):
    (tmp_path / "empty.asc").touch()
    result = cli("arbor", "measure", tmp_path / "empty.asc", "-o", tmp_path / "out.csv")
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert not (tmp_path / "out.csv").exists()


def test_fit_refuses_a_cell_in_the_wrong_unit(cli, home, tmp_path):
    tracing = next((home / "real").iterdir())
    result = cli("arbor", "fit", tracing, "-o", tmp_path / "model.json", "--units", "mm")
    assert result.exit_code == 2
    assert "give --units nm" in result.stderr


def test_an_input_is_never_written_over(cli, home):
    tracing = next((home / "real").iterdir())
    result = cli("arbor", "measure", home / "real", "-o", tracing)
    assert result.exit_code == 2
    assert "would be written over" in result.stderr


def test_simulated_files_load_in_morphio_without_a_warning(home):
    morphio = pytest.importorskip("morphio")
    paths = sorted((home / "simulated").glob("*.swc"))
    assert len(paths) == 12
    assert (home / "simulated" / "arbors.png").exists()
    for path in paths:
        warnings = morphio.WarningHandlerCollector()
        cell = morphio.Morphology(path, warning_handler=warnings)
        assert not warnings.get_all()
        assert np.isfinite(cell.points).all()
        assert cell.diameters.min() > 0
        assert set(cell.section_types) == {3}


def test_a_smaller_run_on_two_workers_leaves_the_same_first_cells_and_no_others(
    cli, home, tmp_path
):
    again = shutil.copytree(home / "simulated", tmp_path / "again")
    (again / "arbor_0002.swc").unlink()
    assert simulate(cli, home, 3, again, "-j", 2).exit_code == 0
    first = sorted((home / "simulated").glob("*.swc"))[:3]
    assert [p.read_bytes() for p in sorted(again.glob("*.swc"))] == [p.read_bytes() for p in first]


def test_one_arbor_may_go_to_a_file_and_differs_by_seed(cli, home, tmp_path):
    assert simulate(cli, home, 2, tmp_path / "one.swc").exit_code == 2
    assert simulate(cli, home, 1, tmp_path / "one.swc", "--seed", 5).exit_code == 0
    other = np.loadtxt(home / "simulated" / "arbor_0001.swc")
    assert not np.array_equal(np.loadtxt(tmp_path / "one.swc"), other)


def test_compare_scales_real_cells_alone_and_finds_the_difference(cli, home, tmp_path):
    folders = (home / "real", home / "simulated", "-o", tmp_path)
    result = cli("arbor", "compare", *folders, "--units", 3, "-j", 1)
    assert result.exit_code == 0
    assert "of 12 measures pass" in result.stdout
    tests = pd.read_csv(tmp_path / "tests.csv", index_col="measure")
    p_values = tests[["ks_p_value", "wilcoxon_p_value"]]
    assert (p_values.loc[["mean_section_length", "mean_radius"]] < 1e-4).all(axis=None)
    assert (p_values.loc[["stems", "forks"]] > 0.05).all(axis=None)
    sholl = pd.read_csv(tmp_path / "sholl.csv", index_col="radius")
    assert sholl["real_mean"][300] > sholl["simulated_mean"][300] == 0
    assert sholl.notna().all(axis=None)
    assert {path.stem for path in tmp_path.glob("*.png")} == {"cells", "measures", "sholl"}


def test_measure_redoes_only_the_file_that_changed(cli, home, tmp_path):
    real = shutil.copytree(home / "real", tmp_path / "real")
    command = ("arbor", "measure", real, "-o", tmp_path / "arbors.csv", "-j", 1)
    cli(*command)
    write_swc(real / "célula (03).swc", CELLS[0], "generated")
    (real / "notes.xml").write_text("<notes/>")
    assert "1 done, 19 up to date" in cli(*command).stderr
    table = pd.read_csv(tmp_path / "arbors.csv")
    assert table["length"][3] == table["length"][0]


def test_fit_draws_its_networks_and_exports_angles_that_angles_fit_takes(cli, home, tmp_path):
    assert (home / "model-networks.png").exists()
    table = pd.read_csv(home / "model-angles" / "5-stems.csv", index_col="name")
    assert len(table) == sum(len(basal_arbor(cell).stems) == 5 for cell in CELLS)
    # The generated stems stand in five of six even places, and the first gap holds the apical one.
    assert list(table.mean()) == pytest.approx(np.array([2, 1, 1, 1]) * np.pi / 3, abs=0.3)
    fit = ("angles", "fit", home / "model-angles" / "5-stems.csv", "-o", tmp_path / "gaps.json")
    assert cli(*fit, "--set", "angles.figures=false").exit_code == 0


def test_a_billion_arbors_are_refused_at_once(cli, home, tmp_path):
    result = simulate(cli, home, 10**9, tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert "from 1 to 1,000,000" in result.stderr
