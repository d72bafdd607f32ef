from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from trimesh import Trimesh

from neuromorph import api
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.phantoms.stacks import CONFOCAL, dendrite_scene, imaged
from tests.builders import ball, sidecar_of
from tests.review.shapes import FIRST, FOUND, LEFT, MOUND, SECOND, dendrite

SPINES = ("--kind", "spine", "-j", 1, "--corrections", "fixes.csv")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_fixes(*rows):
    cells = ([name, action, *point, *value, ""][:6] for name, action, point, *value in rows)
    write_sheet(Path("fixes.csv"), ["name", "action", *"xyz", "value"], cells)


def test_every_action_is_in_the_inputs_own_coordinates(cli):
    stored = np.array([1000, 1000, 4000])
    api.write_mesh("d.ply", Trimesh(dendrite().vertices * stored, dendrite().faces))
    base = np.array([3, 0, 0.9])
    rows = [("reject", FIRST), ("add", MOUND), ("split", LEFT), ("base", base), ("class", SECOND)]
    write_fixes(*(("d", action, p * stored, "thin" * (action == "class")) for action, p in rows))
    done = cli("segment", "d.ply", "-o", "out", *SPINES, "--units", "nm", "--z-scale", 0.25)
    assert done.exit_code == 0
    assert set(pd.read_csv("out/corrected.csv")["outcome"]) == {"done"}
    spines = pd.read_csv("out/spines.csv").sort_values("x")
    assert spines["corrected"].tolist() == ["add", "split", "split", "base class"]
    assert spines[["x", "y", "z"]].iloc[-1].tolist() == pytest.approx(base)
    assert pd.read_csv("out/dendrites.csv").loc[0, ["spines", "corrections"]].tolist() == [4, 5]


def test_only_the_dendrite_concerned_is_redone_and_stray_rows_are_always_named(cli):
    for name in ("a", "b"):
        api.write_mesh(f"in/{name}.ply", dendrite())
    write_fixes()
    cli("segment", "in", "-o", "out", *SPINES)
    write_fixes(("b", "reject", FIRST), ("B.ply", "reject", [0, 9, 0]), ("c", "add", MOUND))
    for counts in ("1 done, 1 up to date", "segment: 2 up to date"):
        said = cli("segment", "in", "-o", "out", *SPINES).output
        assert counts in said
        assert "b: `reject` at (0, 9, 0) was not applied: no spine is there" in said
        assert "no input is called 'c'" in said
    assert pd.read_csv("out/dendrites.csv")["spines"].tolist() == [FOUND, FOUND - 1]
    assert not Path(f"out/b/spine_{FOUND}.ply").exists()


def test_the_rows_of_a_namesake_in_another_folder_are_not_taken(cli):
    api.write_mesh("ko/d.ply", dendrite())
    write_fixes(("wt/d", "reject", FIRST))
    assert "no input is called 'wt/d'" in cli("segment", "ko/d.ply", "-o", "out", *SPINES).output


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,x,y,z\nd,1,2,3", "no column 'action'"),
        ("name,action,x,y,z\nd,erase,1,2,3", "row 1 ('d'): 'erase' is no action"),
        ("name,action,x,y,z\nd,class,1,2,3", "needs a word"),
        ("name,action,x,y,z\nd,add,1,2,3\nd,add,,,", "row 2 ('d'): it needs a name, and a point"),
    ],
)
def test_a_faulty_file_is_refused_before_any_work(cli, text, cause):
    api.write_mesh("d.ply", ball(1))
    Path("fixes.csv").write_text(text)
    done = cli("segment", "d.ply", "-o", "out", *SPINES)
    assert done.exit_code == 2
    assert cause in done.output


def test_corrected_classes_reach_classify_its_training_and_the_study(cli):
    rows = []
    for name in ("wt/1", "wt/2", "ko/1", "ko/2"):
        api.write_mesh(f"in/{name}.ply", dendrite())
        rows += [(name, "class", FIRST, "thin"), (name, "class", LEFT, "Branched")]
    write_fixes(*rows, ("ko/1", "reject", SECOND))
    settings = {
        "kind": "spine",
        "corrections": "fixes.csv",
        "folders": "genotype/animal",
        "jobs": 1,
    }
    run = api.run(api.Settings(input="in", stages="segment,features,classify,study", **settings))
    assert run.failures == ()
    classes = pd.read_csv("results/classes.csv")
    assert classes["class"].value_counts().to_dict() == {"thin": 4, "branched": 4, "mushroom": 3}
    assert classes.filter(like="p_").sum(axis=1).tolist() == pytest.approx([1] * 11, abs=0.01)
    design = pd.read_csv("results/study/design.csv", index_col="group").loc[["wt", "ko"]]
    assert design[["corrected spines", "corrections"]].to_numpy().tolist() == [[4, 4], [4, 5]]
    trained = cli("classify", "results/features.csv", "-o", "own.csv", "--train", "fixes.csv")
    assert "8 of the 11 spines have a class" in trained.output


def test_a_soma_is_rejected_and_the_other_gets_its_base_and_its_name(cli):
    api.write_mesh("pair.ply", ball(6) + ball(5, (30, 0, 0)))
    write_fixes(("pair", "reject", [0, 0, 0]), ("pair", "base", [30, 5, 0]))
    done = cli("segment", "pair.ply", "-o", "out", "--corrections", "fixes.csv", "-j", 1)
    assert done.exit_code == 0
    assert [path.name for path in Path("out").glob("*.ply")] == ["pair.ply"]
    sidecar = sidecar_of(Path("out/pair.ply"))
    assert (sidecar["base"], sidecar["warnings"]) == ([30, 5, 0], [])


def test_in_a_run_a_row_reaches_the_cell_that_repair_parted_from_its_neuron(caplog):
    api.write_mesh("pair.ply", ball(6) + ball(5, (30, 0, 0)))
    write_fixes(("pair", "reject", [30, 0, 0]))
    stages = "repair,segment,features"
    run = api.run(api.Settings(input="pair.ply", corrections="fixes.csv", stages=stages, jobs=1))
    assert pd.read_csv(run.table)["name"].tolist() == ["pair"]
    assert "not applied" not in caplog.text


def test_spines_are_rejected_and_added_in_a_stack(cli):
    rng = np.random.default_rng(0)
    voxels = imaged(dendrite_scene(rng, length=8, density=0.5), CONFOCAL, rng)
    tifffile.imwrite("s.tif", voxels.T)
    options = ("-o", "out", *SPINES, "--voxel-size", ",".join(map(str, CONFOCAL.voxel_size)))
    write_fixes()
    cli("segment", "s.tif", *options)
    before = pd.read_csv("out/spines.csv")
    one, other = (api.read_mesh(f"out/s/spine_{n}.ply").centroid for n in (1, 2))
    write_fixes(("s", "reject", one), ("s", "add", other), ("s", "add", [99, 99, 0]))
    strict = ("--z-scale", 0.5, "--set", "imaging.min_confidence=0.5")
    assert "outside the stack" in cli("segment", "s.tif", *options, *strict).output
    after = pd.read_csv("out/spines.csv")
    assert after["x"].tolist() == pytest.approx(before["x"][1:].tolist(), abs=0.2)
    assert after["corrected"].fillna("").tolist()[:2] == ["add", ""]
