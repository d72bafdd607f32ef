"""The engine destroys only what it wrote, unchanged, for the same input."""

import json
import random
import shutil
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from neuromorph import api
from neuromorph.errors import InputError, OutputError
from neuromorph.pipeline.engine import outputs, records
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import Stage
from tests.builders import ball, results_in, rows_of

SPINES = ("--kind", "spine", "-j1")


def contents(folder="."):
    """What the user can see."""
    files = (p for p in Path(folder).rglob("*") if p.is_file() and ".neuromorph" not in p.parts)
    return {path.read_bytes() for path in files}


def test_foreign_files_in_the_output_folder_are_set_aside_and_named(cli):
    Path("own").mkdir()
    for name in ("spine_0.ply", "status.csv"):
        Path("own", name).write_text(f"my {name}")
    done = cli("repair", "in/a", "-o", "own", *SPINES)
    assert done.exit_code == 0
    for name in ("spine_0.ply", "status.csv"):
        assert Path("own/_replaced", name).read_text() == f"my {name}"
        assert str(Path("own/_replaced", name)) in done.stderr
    assert api.convert("own", "later").names == ("spine_0", "spine_1")


def test_a_foreign_json_file_beside_a_mesh_is_set_aside(cli):
    Path("cell.json").write_text('{"mine": 1}')
    cli("convert", "in/a/spine_0.ply", "-o", "cell.obj")
    assert Path("_replaced/cell.json").read_text() == '{"mine": 1}'


def test_a_workbook_is_set_aside_and_the_table_is_a_workbook(cli):
    book = openpyxl.Workbook()
    book.active["A1"] = "my notes"
    book.save("book.xlsx")
    cli("features", "in/a", "-o", "book.xlsx", *SPINES)
    assert openpyxl.load_workbook("_replaced/book.xlsx").active["A1"].value == "my notes"
    assert openpyxl.load_workbook("book.xlsx").active["A2"].value == "spine_0"


def test_a_column_added_to_a_table_stays_until_the_input_changes(cli):
    cli("features", "in/a", "-o", "f.csv", *SPINES)
    edited = "".join(f"{line},notes\n" for line in Path("f.csv").read_text().splitlines())
    Path("f.csv").write_text(edited)
    assert "f.csv was edited by hand" in cli("features", "in/a", "-o", "f.csv", *SPINES).stderr
    assert Path("f.csv").read_text() == edited
    shutil.copy("in/b/spine_0.ply", "in/a/third.ply")
    cli("features", "in/a", "-o", "f.csv", *SPINES)
    assert len(rows_of(Path("f.csv"))) == 3
    assert Path("_replaced/f.csv").read_text() == edited


@pytest.mark.parametrize("change", [("--force",), ("--z-scale", 0.5)])
def test_a_mended_mesh_is_used_until_it_is_redone_and_no_edit_is_lost(cli, change):
    Path("run.yaml").write_text("input: in/a\nkind: spine\njobs: 1\nstages: [repair, features]")
    mended, edits = Path("results/repaired/spine_0.ply"), []
    for growth in (1.1, 1.2):
        cli("run", "run.yaml")
        edit = api.read_mesh(mended)
        edit.vertices = (edit.vertices - edit.centroid) * growth + edit.centroid
        api.write_mesh(mended, edit)
        edits.append(mended.read_bytes())
        mended.with_name("spine_1.ply").unlink()
        assert "edited by hand, and is kept" in cli("run", "run.yaml").stderr
        measured = float(rows_of(Path("results/features.csv"))["spine_0"]["volume"])
        assert measured == pytest.approx(edit.volume, rel=0.01)
        cli("run", "run.yaml", *change)
        assert mended.read_bytes() not in edits
    assert contents("results/repaired/_replaced") == set(edits)


def test_the_result_of_another_input_is_set_aside_but_not_that_of_the_same(cli):
    first = api.convert("in/a", "same").products[0].path.read_bytes()
    assert "came of another input" in cli("convert", "in/b", "-o", "same").stderr
    assert first in contents("same/_replaced")
    shutil.rmtree("same/_replaced")
    for more in (["--force"], ["--z-scale", 2]):
        cli("convert", "in/b", "-o", "same", *more)
    assert not Path("same/_replaced").exists()


def test_equal_content_needs_no_copy_once_the_records_are_gone():
    api.convert("in", "out")
    shutil.rmtree("out/.neuromorph")
    api.convert("in", "out")
    assert not list(Path("out").rglob("_replaced"))


def test_what_another_command_wrote_does_not_pass_for_an_edit():
    own = api.convert("in/a/spine_0.ply", "out/spine_0.ply").output.read_bytes()
    api.convert("in/b", "out")
    assert api.convert("in/a/spine_0.ply", "out/spine_0.ply").output.read_bytes() == own


def test_earlier_outputs_inside_the_input_folder_are_not_inputs():
    first = api.convert("in", "in/out")
    assert api.convert("in", "in/out2").names == first.names
    assert api.convert("in/out", "elsewhere").names == first.names


def test_outputs_of_pattern_rules_in_subfolders_are_inputs():
    api.convert("in/a/spine_0.ply", "made/a/spine_0.ply")
    api.convert("in/b/spine_0.ply", "made/spine_0.ply")
    assert api.convert("made", "out").names == ("a/spine_0", "spine_0")


def test_fewer_simulated_objects_cost_no_file_of_the_user(cli):
    cli("simulate", "human-spines", "-n", 4, "-o", "sim", "--set", "simulate.pictures=0")
    api.write_mesh("sim/simulated_00004.ply", ball())
    Path("sim/simulated_00099.ply").write_text("mine")
    edit = Path("sim/simulated_00004.ply").read_bytes()
    cli("simulate", "human-spines", "-n", 2, "-o", "sim", "--set", "simulate.pictures=0")
    assert contents("sim/_replaced") == {edit}
    assert [path.stem[-2:] for path in sorted(Path("sim").glob("*.ply"))] == ["01", "02", "99"]


def test_init_keeps_the_configuration_that_it_replaces(cli):
    Path("neuromorph.yaml").write_text("input: mine")
    assert "_replaced" in cli("init", "--force").stderr
    assert Path("_replaced/neuromorph.yaml").read_text() == "input: mine"


def test_control_characters_in_names_are_spelt_out(cli):
    Path("points.csv").write_text("name,x,y,z\nred\x1b[31m,a,b,c\n")
    said = cli("convert", "in", "-o", "out", "--points", "points.csv").stderr
    said += cli("convert", "no\x1b]0;title\x07.ply", "-o", "out").stderr
    assert "\\x1b]0;title\\x07" in said
    assert not {"\x1b", "\x07"} & set(said)


def test_a_record_cannot_reach_outside_its_folder():
    api.convert("in", "out")
    stored = json.loads(
        (path := Path("out/.neuromorph/meshes/records/a/spine_0.record")).read_text()
    )
    stored["outputs"]["../points.csv"] = records.file_hash(Path("points.csv"))
    path.write_text(json.dumps(stored))
    api.convert("in", "out", api.Settings(force=True))
    assert Path("points.csv").exists()


def copying(task):
    text = task["source"].read_text()
    if "ruined" in text:
        raise InputError("it is ruined.")
    for number in range(task.settings.seed + 1):
        task.path(f"{number}.txt").write_text(f"a,b\n{text},{task.settings.seed}\n")


COPY = Stage("copy", None, copying, uses=("seed",))


def copy(source, **settings):
    return run_once(COPY, {"source": Path(source)}, "out", api.Settings(**settings), chief="0.txt")


def interrupt(patch, step, error):
    """Raise at the nth time that a file is moved into place or a record is written."""
    steps = iter(range(step, -1, -1))

    def failing(function):
        def call(*arguments):
            if not next(steps, 1):
                raise error
            return function(*arguments)

        return call

    patch.setattr(outputs, "_move", failing(outputs._move))
    patch.setattr(records, "write_text", failing(records.write_text))


@pytest.mark.parametrize("step", range(4))
def test_files_of_a_run_that_was_cut_short_pass_neither_for_edits_nor_for_foreign(
    step, monkeypatch
):
    Path("a.txt").write_text("a")
    copy("a.txt", seed=2)
    before = results_in(Path("out"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt(patch, step, KeyboardInterrupt())
        copy("a.txt", seed=1)
    copy("a.txt", seed=2)
    assert results_in(Path("out")) == before


@pytest.mark.parametrize("seed", range(12))
def test_no_sequence_of_commands_edits_and_interruptions_loses_content(seed, monkeypatch):
    rng, users = random.Random(seed), set()
    names = [f"out/{name}" for name in ("0.txt", "1.txt", "2.txt", "status.csv", "spine_0.json")]
    meshes = [Path(folder, f"spine_{i}.ply") for folder in ("out", "in/a", "in/b") for i in (0, 1)]
    Path("out").mkdir()

    def edit():
        path = Path(rng.choice([*names, *meshes]))
        users.discard(path.read_bytes() if path.exists() else None)  # The user's own doing.
        if path in meshes and rng.random() < 0.7:
            api.write_mesh(path, ball(rng.uniform(0.2, 1), subdivisions=0))
        else:
            path.write_text(rng.choice(["a,b\n1,{}\n", "{}", "ruined {}"]).format(rng.random()))
        users.add(path.read_bytes())

    def delete():
        shutil.rmtree("out/.neuromorph", ignore_errors=True)

    def lose_an_input():
        if (path := rng.choice(meshes[2:])).exists():
            path.replace(f"{rng.random()}.moved")

    def command():
        force, source = rng.random() < 0.2, rng.choice("ab")
        with monkeypatch.context() as patch, suppress(KeyboardInterrupt, api.NeuromorphError):
            if rng.random() < 0.3:
                interrupt(patch, rng.randrange(6), rng.choice([KeyboardInterrupt(), OutputError()]))
            if rng.random() < 0.5:
                Path(f"{source}.txt").write_text(rng.choice([source, source, "other", "ruined"]))
                copy(f"{source}.txt", seed=rng.randrange(3), force=force)
            else:
                settings = api.Settings(z_scale=rng.choice([1, 1, 2]), force=force, jobs=1)
                api.convert(f"in/{source}", rng.choice(["out", "out", "in/a"]), settings)

    for _ in range(40):
        rng.choices([edit, command, delete, lose_an_input], [8, 12, 1, 1])[0]()
        assert users <= contents()
