"""The command, and its report as a reader meets it in a browser with no network."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neuromorph import api
from neuromorph.phantoms.spines import ball_on_tube, fragmented
from neuromorph.study.comparison import compare_groups

HOSTILE = "<b>$ko$"
FOLDERS = "genotype/animal/dendrite"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The folder of a run. Spines are half as long again in one genotype, and no denser."""
    folder, rng = tmp_path_factory.mktemp("results"), np.random.default_rng(0)
    dendrites = [f"{g}/0{a}/d{d}" for g in ("wt", HOSTILE) for a in range(1, 5) for d in (1, 2)]
    names = [f"{dendrite}/spine_{number}" for dendrite in dendrites for number in range(10)]
    lengths = np.repeat([1, 1.5], 80) * rng.lognormal(0, 0.2, 160)
    pd.DataFrame({"name": names, "length": lengths, "head_width": 0.5}).to_csv(
        folder / "features.csv", index=False
    )
    (folder / "segmented").mkdir()
    densities = {"name": dendrites, "spines_per_um": rng.normal(1, 0.1, 16), "corrections": 1}
    pd.DataFrame(densities).to_csv(folder / "segmented" / "dendrites.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def report(cli, results, tmp_path_factory):
    done = cli("study", results, "-o", tmp_path_factory.mktemp("study"), "--folders", FOLDERS)
    assert done.exit_code == 0, done.stderr
    return Path(done.stdout.strip())


def test_the_command_writes_what_the_function_finds(results, report):
    tables = [pd.read_csv(results / name) for name in ("segmented/dendrites.csv", "features.csv")]
    expected = compare_groups(tables, folders=FOLDERS).comparisons
    written = pd.read_csv(report.with_name("comparisons.csv"))
    pd.testing.assert_frame_equal(written.iloc[:, :10], expected.iloc[:, :10])
    assert len(pd.read_csv(report.with_name("means-animal.csv"))) == 8
    assert "Spine length (µm)" in (report.parent / "figures/length.svg").read_text("utf-8")


def test_it_is_redone_only_when_something_changes(cli, results, report):
    again = cli("study", results, "-o", report.parent, "--folders", FOLDERS)
    assert "up to date" in again.stderr


def test_a_run_with_folders_ends_in_the_report(cli, results, tmp_path):
    lines = [f"input: {results / 'features.csv'}", f"folders: {FOLDERS}", "stages: [study]"]
    (tmp_path / "run.yaml").write_text("\n".join([*lines, "study: {columns: length}"]))
    done = cli("run", tmp_path / "run.yaml", "-o", tmp_path)
    assert Path(done.stdout.strip()).samefile(tmp_path / "study" / "report.html")


def test_the_report_of_a_run_sums_up_the_warnings_of_its_stages(tmp_path):
    for name in ("wt/1", "wt/2", "ko/1", "ko/2"):
        api.write_mesh(tmp_path / f"in/{name}/s.ply", fragmented(ball_on_tube()).mesh)
    chosen = {"kind": "spine", "folders": "genotype/animal", "stages": "features,study", "jobs": 1}
    done = api.run(api.Settings(input=tmp_path / "in", output=tmp_path / "out", **chosen))
    assert "4 objects, as in: joined 2 fragments" in done.report.read_text("utf-8")


def test_a_mistake_is_one_line_and_writes_nothing(cli, results, tmp_path):
    done = cli("study", results, "-o", tmp_path, "--folders", FOLDERS, "--compare", "sex")
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert not (tmp_path / "report.html").exists()


def test_chromium_shows_the_design_the_finding_and_every_figure(report, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        arguments = ["--disable-gpu", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=program, args=arguments)
        page, errors = browser.new_context(offline=True).new_page(), []
        page.on("console", lambda message: errors.append(message.text))
        page.goto(Path(shutil.copy(report, tmp_path)).as_uri())
        design, findings = page.inner_text("#design"), page.inner_text("#findings")
        widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
        browser.close()
    assert f"{HOSTILE} 4 8 80 8" in " ".join(design.split())
    assert f"greater in {HOSTILE} than in wt" in findings
    assert "no clear difference with genotype in spine density" in findings
    assert (len(widths), min(widths) > 100, errors) == (4, True, [])
