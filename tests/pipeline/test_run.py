import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.stack_accuracy import volume_errors
from neuromorph.io.meshes import read_mesh
from tests.builders import rows_of, sidecar_of, vrml_objects, write_spines

QUICK = "cluster: {restarts: 2, resamples: 0}\nsimulate: {count: 2}\n"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_spines(Path("in"), count=9)


@pytest.fixture
def run(cli):
    def run_text(text, *options):
        Path("run.yaml").write_text(text)
        return cli("run", "run.yaml", "-j1", *options)

    return run_text


def test_a_changed_setting_reruns_just_the_stages_after_it(run):
    marks = [
        "repaired/a/spine_0.ply",
        "features.csv",
        "clusters/model.json",
        "simulated/features.csv",
    ]

    def times_after(*options):
        stages = "stages: [repair, features, cluster, simulate]\n"
        assert run(f"input: in\nkind: spine\n{stages}{QUICK}", *options).exit_code == 0
        return [Path("results", mark).stat().st_mtime_ns for mark in marks]

    changes = [(), ("--set", "simulate.count=3"), ("--seed", 1), ("--set", "features.regions=5")]
    times = [times_after(*options) for options in [(), *changes]]
    redone = [[a != b for a, b in zip(*pair, strict=True)] for pair in pairwise(times)]
    assert [sum(flags) for flags in redone] == [0, 1, 2, 3]
    assert all(flags == sorted(flags) for flags in redone)


def test_a_ruined_input_leaves_every_table_and_is_listed_in_the_report(run):
    run(f"input: in\nkind: spine\nstages: [repair, features]\n{QUICK}")
    Path("in/a/spine_0.ply").write_text("ruined")
    done = run(f"input: in\nkind: spine\n{QUICK}")
    assert (done.exit_code, done.stdout) == (1, "results/report/report.html\n")
    for table in ("features.csv", "classes.csv", "clusters/assignments.csv"):
        assert len(rows := rows_of(Path("results", table))) == 8
        assert "a/spine_0" not in rows
    assert "not a PLY file" in Path("results/report/report.html").read_text()


def test_an_export_is_converted_first_and_scaled_once(run):
    meshes = {f"s{i}": read_mesh(path) for i, path in enumerate(sorted(Path("in/a").iterdir()))}
    Path("d.wrl").write_text(vrml_objects(meshes))
    run("input: d.wrl\nkind: spine\nz_scale: 0.5\nstages: [repair, features]")
    assert sidecar_of(Path("results/repaired/d/s1.ply"))["z_scale"] == 0.5
    volume = float(rows_of(Path("results/features.csv"))["d/s1"]["volume"])
    assert volume == pytest.approx(meshes["s1"].volume / 2, rel=0.01)


def test_a_run_may_start_from_a_table(run):
    Path("t.csv").write_text(
        "a,b\n" + "".join(f"{i % 2 * 9 + i / 40},{i % 7}\n" for i in range(40))
    )
    assert run(f"input: t.csv\nstages: [cluster]\n{QUICK}").exit_code == 0
    assert len(rows_of(Path("results/clusters/assignments.csv"))) == 40


def test_real_dendrites_go_to_classes_and_clusters(run, data):
    Path("dendrites").mkdir()
    for path in sorted((data / "confocal-spines" / "dendrites").iterdir())[:2]:
        shutil.copy(path, "dendrites")
    done = run(f"input: dendrites\nkind: spine\nz_scale: 0.25\n{QUICK}")
    assert done.exit_code == 0, done.stderr
    found = rows_of(Path("results/segmented/spines.csv"))
    assert len(found) > 10
    assert rows_of(Path("results/classes.csv")).keys() == found.keys()


def test_a_real_neuron_gives_the_same_soma_as_a_noisy_stack_and_as_vrml(data, tmp_path):
    smallest = min((data / "somas" / "neurons").iterdir(), key=lambda path: path.stat().st_size)
    (tmp_path / "forms").mkdir()
    errors = volume_errors([smallest], tmp_path / "forms")
    assert errors["tiff"] < 0.1
    assert errors["vrml"] < 0.001
