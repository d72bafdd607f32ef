import numpy as np
import pandas as pd
import pytest

from neuromorph.assembly.cell import assemble_cell
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.io.tracings import read_tracing
from neuromorph.phantoms.spines import ball_on_tube

SWC = "1 1 0 0 0 2 -1\n2 3 2 0 0 0.5 1\n3 3 10 0 0 0.5 2\n4 4 0 2 0 0.5 1\n5 4 0 6 0 0.5 4\n"


@pytest.fixture
def assemble(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.swc").write_text(SWC)

    def run(*options, status=0):
        done = cli("assemble", tmp_path / "in", "-o", tmp_path / "out", "-j", 1, *options)
        assert done.exit_code == status, done.output
        return done.stderr if status else pd.read_csv(tmp_path / "out/a.spines.csv", index_col=0)

    return run


def test_the_command_gives_the_cell_of_the_function_and_outlives_a_bad_file(assemble, tmp_path):
    (tmp_path / "in/bad.swc").write_text("nothing")
    assert "bad.swc" in assemble(status=1)
    tracing = read_tracing(tmp_path / "in/a.swc")[0]
    expected = assemble_cell(tracing, read_shape_model("human-spines"), name="a").spines
    written = pd.read_csv(tmp_path / "out/a.spines.csv", index_col="spine")
    pd.testing.assert_frame_equal(written, expected)
    names = {path.name for path in tmp_path.glob("out/a.*")}
    assert names == {"a.spines.csv", "a.sections.csv", "a.hoc", "a.png"}


def test_a_real_cell_keeps_its_own_spines_in_their_places(assemble, tmp_path):
    bases = {"a/spine_1": [4, 0, 0.5], "a/spine_2": [8, 0, 0.7], "a/spine_3": [8, 0, 30]}
    (tmp_path / "cut/a").mkdir(parents=True)
    for name, base in bases.items():
        write_mesh(tmp_path / f"cut/{name}.ply", ball_on_tube().mesh.apply_translation(base))
    table = pd.DataFrame.from_dict(bases, orient="index", columns=list("xyz"))
    table.to_csv(tmp_path / "cut/spines.csv", index_label="name")
    spines = assemble("--spines", tmp_path / "cut", "--mesh")
    assert list(spines["source"]) == ["a/spine_1", "a/spine_2"]
    assert spines["distance_um"].to_numpy() == pytest.approx([2, 6], abs=0.05)
    mesh, faces = read_mesh(tmp_path / "out/a.ply"), pd.read_csv(tmp_path / "out/a.faces.csv")
    assert mesh.is_volume
    heads = mesh.triangles_center[(faces["spine"] == 2) & (faces["part"] == "head")]
    assert np.mean(heads, axis=0) == pytest.approx([8, 0, 1.8], abs=0.1)
    assert "1 of 3 spines are not within" in (tmp_path / "out/status.csv").read_text("utf-8")


def test_a_cell_needs_no_data(cli, tmp_path):
    options = ("--density", "basal=0,apical=0.01", "--soma", "human-somas", "-j", 1)
    assert cli("assemble", "pyramidal", "-o", tmp_path, *options).exit_code == 0
    spines = pd.read_csv(tmp_path / "pyramidal_0001.sections.csv").groupby("compartment")["spines"]
    assert (spines.sum() > 0).to_dict() == {"apical": True, "axon": False, "basal": False}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--density", "-1"), "0 to 30"),
        (("--density", "tuft=1"), "basal and apical"),
        (("--density", "absent.csv"), "absent.csv"),
        (("--spines", "human-somas"), "--spines: give a model of spines"),
        (("--soma", "human-spines"), "--soma: give a model of somas"),
    ],
)
def test_an_impossible_request_is_one_line(assemble, options, cause):
    message = assemble(*options, status=2)
    assert cause in message
    assert len(message.splitlines()) == 1
