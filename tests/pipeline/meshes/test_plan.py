import hashlib
from pathlib import Path

import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.api import convert, features
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.tables.points import read_points
from neuromorph.settings.root import Settings
from tests.builders import ball, results_in, rows_of, sidecar_of, write_points
from tests.io.test_meshes import BAD

NAMES = ["a/spine_0", "a/spine_1", "b/spine_0", "b/spine_1"]
SPINES = ("--kind", "spine", "-j", 1)


def test_a_folder_gives_meshes_sidecars_and_a_status_table_whatever_the_jobs(cli):
    before = results_in(Path("in"))
    for jobs in (1, 2):
        done = cli("repair", "in", "-o", jobs, "--kind=spine", "--points=points.csv", "-j", jobs)
        assert (done.exit_code, done.stdout) == (0, "")
    assert {n: row["status"] for n, row in rows_of(Path("1/status.csv")).items()} == dict.fromkeys(
        NAMES, "ok"
    )
    sidecar = sidecar_of(Path("1/b/spine_1.ply"))
    assert (sidecar["kind"], sidecar["status"]) == ("spine", "ok")
    assert sidecar["base"] == pytest.approx(read_points(Path("points.csv"))[1][-1])
    assert sidecar["input_hash"] == hashlib.sha256(before["b/spine_1.ply"]).hexdigest()
    assert results_in(Path("1")) == results_in(Path("2"))
    assert results_in(Path("in")) == before


def test_good_files_are_written_among_every_kind_of_bad_one(cli):
    bad = {
        f"{i} {name}": text for i, (name, (text, _)) in enumerate(BAD.items()) if "png" not in name
    }
    bad |= {
        "three.off": "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
        "old.wrl": "#VRML V1.0 ascii",
    }
    bad |= {"text.tif": "not a stack", "sidecar.json": '{"base": [1]}'}
    for name, text in bad.items():
        Path("in", name).write_text(text)
    content = Path("in/a/spine_0.ply").read_bytes()
    Path("in/half.ply").write_bytes(content[: len(content) // 2])
    Path("in/sidecar.ply").write_bytes(content)
    done = cli("repair", "in", "-o", "out", *SPINES)
    failed = {name for name, row in rows_of(Path("out/status.csv")).items() if row["reason"]}
    assert done.exit_code == 1
    assert failed == {"half", *(Path(name).stem for name in bad)}
    assert done.stderr.count("error: ") == len(failed)
    assert "unexpected" not in done.stderr
    assert sorted(map(str, Path("out").rglob("*.ply"))) == [f"out/{name}.ply" for name in NAMES]


def test_nothing_usable_is_status_2_and_one_line(cli):
    Path("empty.ply").touch()
    done = cli("features", "empty.ply", "-o", "f.csv")
    assert done.exit_code == 2
    assert done.stderr == "error: empty.ply: the file is empty. Export or copy it again.\n"
    assert not Path("f.csv").exists()


def test_odd_names_come_through_unchanged():
    name = "Müller [1] (b)/épine 1.5"
    write_mesh(Path(f"odd/{name}.ply"), read_mesh(Path("in/a/spine_0.ply")))
    assert convert("odd", "out 1").names == (name,)
    features("out 1", "f.csv", Settings(kind="spine"))
    assert list(rows_of(Path("f.csv"))) == [name]


def test_one_input_goes_to_one_file_and_finds_its_point(cli):
    assert cli("convert", "in/b/spine_1.ply", "-o", "x/y.obj", "--points=points.csv").exit_code == 0
    assert sorted(path.name for path in Path("x").glob("[!.]*")) == ["y.json", "y.obj"]
    assert sidecar_of(Path("x/y.obj"))["base"] == list(read_points(Path("points.csv"))[1][-1])
    assert "Give -o a folder" in cli("convert", "in", "-o", "y.ply").stderr


@pytest.mark.parametrize(
    "repeated", [(), ("--points=nm.csv",), ("--units=nm", "--z-scale=0.25", "--points=nm.csv")]
)
def test_units_and_z_scale_apply_once_to_meshes_and_points(cli, repeated):
    spine, base = read_mesh(Path("in/a/spine_0.ply")), read_points(Path("points.csv"))[1][0]
    factors = np.array([1e3, 1e3, 4e3])
    write_mesh(Path("s.ply"), Trimesh(spine.vertices * factors, spine.faces, process=False))
    write_points(Path("nm.csv"), {"s": base * factors})
    cli("convert", "s.ply", "-o", "1", "--units=nm", "--z-scale=0.25", "--points=nm.csv")
    cli("convert", "1", "-o", "2", *repeated)
    assert read_mesh(Path("2/s.ply")).vertices == pytest.approx(spine.vertices)
    assert sidecar_of(Path("2/s.ply"))["base"] == pytest.approx(base)


def test_a_size_that_suggests_nanometres_is_pointed_out(cli):
    write_mesh(Path("big.ply"), ball(6000))
    assert "give --units nm" in cli("convert", "big.ply", "-o", "out").stderr
    assert "warning" not in cli("convert", "big.ply", "-o", "out", "--units", "nm").stderr


def test_a_stretched_batch_is_noticed_and_auto_corrects_it(cli):
    from neuromorph.phantoms.spines import population

    for i, spine in enumerate(population(24, np.random.default_rng(0), damaged=0)):
        write_mesh(Path(f"tall/{i}.ply"), spine.mesh.apply_scale([1, 1, 4]))
    assert "look stretched" in cli("convert", "tall", "-o", "out", *SPINES).stderr
    assert "stretched" not in cli("convert", "tall", "-o", "out", "--z-scale=auto", *SPINES).stderr
    assert sidecar_of(Path("out/0.ply"))["z_scale"] == pytest.approx(0.25, rel=0.1)


def test_a_spine_takes_its_base_from_the_dendrite_named_like_its_folder(cli):
    from neuromorph.phantoms.spines import ball_on_tube

    write_mesh(Path("spines/d1/s.ply"), ball_on_tube().mesh)
    write_mesh(Path("shafts/d1.ply"), ball(0.5, (0, 0, -0.5), 3))
    write_mesh(Path("shafts/d2.ply"), ball(0.5, (0, 0, 1.9), 3))
    cli("repair", "spines", "-o", "out", "--dendrites", "shafts", *SPINES)
    assert sidecar_of(Path("out/d1/s.ply"))["base"] == pytest.approx([0, 0, 0], abs=0.05)


@pytest.mark.parametrize(
    "arguments",
    [
        ("convert", "in", "-o", "in"),
        ("convert", "in/a/spine_0.ply", "-o", "in/a"),
        ("convert", "in/a/spine_0.ply", "-o", "link/a/spine_0.ply"),
        ("features", "in", "-o", "points.csv", "--points", "points.csv"),
        ("features", "in", "-o", "in/a/spine_0.ply"),
    ],
)
def test_writing_over_an_input_is_refused(cli, project, arguments):
    Path("link").symlink_to("in")
    before = results_in(project)
    done = cli(*arguments)
    assert (done.exit_code, "written over" in done.stderr) == (2, True)
    assert results_in(project) == before


def test_an_output_folder_inside_the_input_is_not_read_back():
    assert convert("in", "in/out").names == convert("in", "in/out").names == tuple(NAMES)
