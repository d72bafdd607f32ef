import os
import subprocess
import sys

import pytest
from click.shell_completion import ShellComplete

from neuromorph.cli.main import SUMMARIES, main
from neuromorph.io.meshes import write_mesh
from tests.builders import NEUROMORPH, ball

HEAVY = {"numpy", "scipy", "pandas", "trimesh", "matplotlib", "pymeshlab", "rich", "psutil"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "neuromorph", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_imports_nothing_heavy():
    assert not imported_by("--help") & {*HEAVY, "pydantic", "yaml"}


def test_a_stage_with_nothing_to_do_imports_nothing_heavy(cli, tmp_path):
    write_mesh(tmp_path / "ball.ply", ball(6))
    arguments = "features", tmp_path / "ball.ply", "-o", tmp_path / "ball.csv"
    assert cli(*arguments).exit_code == 0
    assert not imported_by(*arguments) & HEAVY


@pytest.mark.parametrize("name", SUMMARIES)
def test_every_command_has_help(cli, name):
    done = cli(name, "--help")
    assert (done.exit_code, done.stdout.startswith("Usage:")) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["repair", "nowhere", "-o", "out"], "nowhere: there is no such file or folder"),
        (["repair", "nowhere"], "Missing option '-o'"),
        (["repair", ".", "-o", "out"], "no file ending in .ply"),
        (["repair", ".", "-o", "out", "--set", "repair.ray=3"], "Did you mean 'repair.rays'"),
        (["repair", ".", "-o", "out", "--voxel-size", "1,2"], "voxel_size: needs more values"),
        (["run", "none.yaml"], "none.yaml: there is no such file"),
    ],
)
def test_bad_usage_is_status_2_and_one_line(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    done = cli(*arguments)
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_gives_a_one_line_hint(cli, tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "neuromorph.pipeline.workers.dask_pool", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    write_mesh(tmp_path / "ball.ply", ball(6))
    done = cli("convert", tmp_path / "ball.ply", "-o", tmp_path / "out", "--scheduler", "unused")
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert "[cluster]" in done.stderr


def test_the_shell_completes_commands_options_and_choices():
    def completions(*words):
        found = ShellComplete(main, {}, "neuromorph", "").get_completions(
            list(words[:-1]), words[-1]
        )
        return [item.value for item in found]

    assert completions("cl") == ["classify", "cluster"]
    assert completions("repair", "--z") == ["--z-scale"]
    assert completions("segment", "--kind", "sp") == ["spine"]
    environment = os.environ | {"_NEUROMORPH_COMPLETE": "zsh_source"}
    assert b"compdef neuromorph" in subprocess.check_output(NEUROMORPH, env=environment)


def test_init_writes_a_configuration_and_never_over_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "--kind", "spine").exit_code == 0
    assert cli("init").exit_code == 2
    assert "\nkind: spine\n" in (tmp_path / "neuromorph.yaml").read_text()


def test_inspect_counts_pieces_and_holes_names_the_unit_and_writes_nothing(cli, tmp_path):
    opened = ball(5000)
    opened.update_faces(range(1, len(opened.faces)))
    write_mesh(tmp_path / "cell.stl", opened + ball(500, (9000, 0, 0)))
    (tmp_path / "empty.off").touch()
    done = cli("inspect", tmp_path)
    assert done.exit_code == 1
    assert done.stdout.splitlines()[1].split()[:5] == ["cell", "639", "2", "1", "no"]
    assert "--units nm" in done.stdout
    assert len(list(tmp_path.iterdir())) == 2
