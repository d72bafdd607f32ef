import os
import shutil
from pathlib import Path

from neuromorph.api import convert, features
from neuromorph.io.meshes import write_mesh
from neuromorph.pipeline.workers import Executor
from neuromorph.pipeline.workers.worker import Outcome, WorkerLostError
from neuromorph.settings.root import Settings
from tests.builders import ball, rows_of

SPINES = Settings(kind="spine", points="points.csv", jobs=1)


def times(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != "lock")
    return {str(path): path.stat().st_mtime_ns for path in files}


def test_only_what_changed_is_redone(cli):
    def summary(*more):
        return cli("convert", "in", "-o", "out", "-j1", *more).stderr.splitlines()[-1]

    assert "4 done →" in summary()
    before = times("out")
    assert "4 up to date" in summary("--seed", 5, "--set", "cluster.restarts=2")
    assert times("out") == before
    write_mesh(Path("in/a/spine_0.ply"), ball())
    Path("out/b/spine_0.json").unlink()
    assert "2 done, 2 up to date" in summary()
    assert "4 done →" in summary("--z-scale", 0.5)
    assert "4 done →" in summary("--z-scale", 0.5, "--force")


def test_a_touched_input_is_not_redone_but_make_is_satisfied(cli):
    convert("in/a/spine_0.ply", "out.ply")
    os.utime("out.ply", (0, 0))
    assert "up to date" in cli("convert", "in/a/spine_0.ply", "-o", "out.ply").stderr
    assert Path("out.ply").stat().st_mtime >= Path("in/a/spine_0.ply").stat().st_mtime


def test_a_moved_project_is_still_up_to_date(cli, project, monkeypatch):
    convert("in", "out")
    for folder in ("in", "out"):
        shutil.move(folder, project / "moved" / folder)
    monkeypatch.chdir("moved")
    assert "4 up to date" in cli("convert", "in", "-o", "out").stderr


def test_outputs_of_failing_or_vanished_inputs_are_set_aside_and_never_passed_on():
    features(convert("in", "out", SPINES).output, "f.csv", SPINES)
    Path("in/a/spine_0.ply").write_text("ruined")
    Path("in/b/spine_0.ply").unlink()
    features(convert("in", "out", SPINES).output, "f.csv", SPINES)
    assert list(rows_of(Path("f.csv"))) == ["a/spine_1", "b/spine_1"]
    statuses = [row["status"] for row in rows_of(Path("out/status.csv")).values()]
    assert statuses == ["failed", "ok", "ok"]
    assert len(list(Path("out").glob("*/_replaced/*.ply"))) == 2


def test_an_edited_output_that_no_longer_reads_is_set_aside_and_redone():
    convert("in", "out")
    Path("out/a/spine_0.ply").write_text("my own edit")
    convert("in", "out")
    assert Path("out/a/spine_0.ply").read_bytes().startswith(b"ply")
    assert Path("out/a/_replaced/spine_0.ply").read_text() == "my own edit"


def test_a_lost_exact_solver_falls_back_to_the_heat_method(monkeypatch):
    attempt, crashes = Executor.attempt, [WorkerLostError("its worker crashed.")]

    def crashing_once(self, function, items, seconds=99):
        if crashes and len(items) == 4:
            yield Outcome(items[0], exception=crashes.pop())
            items = items[1:]
        yield from attempt(self, function, items, seconds)

    monkeypatch.setattr(Executor, "attempt", crashing_once)
    batch = features("in", "f.csv", SPINES)
    assert "heat method" in batch.warnings["a/spine_0"][0]
    assert list(rows_of(Path("f.csv"))) == list(batch.names)
    assert len(batch.names) == 4
