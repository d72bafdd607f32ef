"""What release 0.1.0 offered still works, and what it wrote is still understood."""

import importlib
import inspect
import json
import shutil
from pathlib import Path

import click
import pytest

from neuromorph import api
from neuromorph.cli.main import main
from tests.builders import rows_of

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface-1.json").read_text())


@pytest.mark.parametrize(("words", "flags"), INTERFACE["flags"].items())
def test_a_command_has_all_its_flags(words, flags):
    command = main
    for word in words.split():
        command = command.get_command(None, word)
    options = [option for option in command.params if isinstance(option, click.Option)]
    assert set(flags) <= {flag for each in options for flag in each.opts + each.secondary_opts}


@pytest.mark.parametrize(("dotted", "parameters"), INTERFACE["functions"].items())
def test_a_function_takes_its_arguments_by_position_and_by_name(dotted, parameters):
    """In the list, `*` starts a name that has no position, and `=` ends one that is optional."""
    module, _, function = f"neuromorph.{dotted}".rpartition(".")
    signature = inspect.signature(getattr(importlib.import_module(module), function))
    positional = [name.strip("=") for name in parameters if "*" not in name]
    assert list(signature.bind(*positional).arguments)[: len(positional)] == positional
    signature.bind(**{name.strip("*="): None for name in parameters})
    signature.bind(**{name: None for name in parameters if "=" not in name})


@pytest.fixture
def old_project(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "outputs-1", tmp_path / "project"))


def bring_up_to_date():
    api.convert("in", "out", api.Settings(points="points.csv", jobs=1))
    api.features("out", "features.csv", api.Settings(jobs=1, features={"regions": 3}))
    api.fit_angles("angles.csv", "angles.json", api.Settings(angles={"figures": False}))


def test_an_old_output_folder_is_known_as_ours_and_gives_the_same_table(old_project):
    before = rows_of(Path("features.csv"))
    bring_up_to_date()
    assert not list(Path().rglob("_replaced"))
    for name, row in rows_of(Path("features.csv")).items():
        assert list(row)[: len(before[name])] == list(before[name])
        for column in list(before[name])[1:]:
            assert float(row[column]) == pytest.approx(float(before[name][column]), abs=1e-6)


def test_edits_and_orphans_in_an_old_output_folder_are_set_aside(old_project):
    Path("features.csv").write_text("name,notes\na,mine\n")
    Path("in/b.off").unlink()
    bring_up_to_date()
    assert "mine" in Path("_replaced/features.csv").read_text()
    assert Path("out/_replaced/b.ply").is_file()
    assert list(rows_of(Path("features.csv"))) == ["a"]
