import shutil

import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.tables.frames import read_named_table
from neuromorph.phantoms import spines
from neuromorph.shape.stack import stack_columns
from tests.builders import ball, rows_of, write_points, write_spines

SPINE = spines.ball_on_tube()
VERTICES, FACES = np.array(SPINE.mesh.vertices), np.array(SPINE.mesh.faces)
FORMATS = ("stl", "obj", "off")
FAULTS = {
    "fin": np.vstack([FACES, [*FACES[900, :2], len(VERTICES)]]),
    "flipped": np.vstack([FACES[:900], FACES[900, ::-1], FACES[901:]]),
    "doubled": np.vstack([FACES, FACES[900]]),
}


def write_obj_with_face_normals(path):
    lines = [f"v {x} {y} {z}" for x, y, z in VERTICES]
    lines += [f"vn {x} {y} {z}" for x, y, z in SPINE.mesh.face_normals]
    lines += [f"f {a}//{n} {b}//{n} {c}//{n}" for n, (a, b, c) in enumerate(FACES + 1, start=1)]
    path.write_text("\n".join(lines))


def run(cli, folder, table, *options):
    done = cli("features", folder, "-o", table, "-j", 1, *options)
    assert done.exit_code == 0, done.stderr
    return read_named_table(table), rows_of(table.with_suffix(".status.csv"))


@pytest.fixture(scope="module", params=["given", "estimated"])
def variants(request, cli, tmp_path_factory):
    """The rows and statuses of the test spine in every guise, with each kind of base."""
    root = tmp_path_factory.mktemp("variants")
    folder = root / "spines"
    write_mesh(folder / "clean.ply", SPINE.mesh)
    write_obj_with_face_normals(folder / "obj.obj")
    for suffix in ("stl", "off"):
        SPINE.mesh.export(folder / f"{suffix}.{suffix}")
    for name, faces in FAULTS.items():
        mesh = Trimesh(np.vstack([VERTICES, [0.4, 0, 0.6]]), faces, process=False)
        write_mesh(folder / f"{name}.ply", mesh)
    write_mesh(folder / "broken.ply", spines.fragmented(SPINE).mesh + ball(0.02, (4, 4, 4), 1))
    points = write_points(root / "points.csv", {path.stem: SPINE.base for path in folder.iterdir()})
    options = ["--points", points] if request.param == "given" else []
    return run(cli, folder, root / "f.csv", "--kind", "spine", *options)


def test_a_spine_has_the_documented_columns(variants):
    ratios = ["area_ratio_2_4", "area_ratio_2_6", "area_ratio_4_6"]
    volumes = [f"volume_{region}" for region in range(1, 8)]
    classic = ["length", "head_width", "neck_width", "neck_length", "neck_resistance"]
    expected = [*stack_columns(7), "volume", "area", *ratios, *volumes, *classic]
    assert list(variants[0].columns) == expected


@pytest.mark.parametrize("name", [*FORMATS, *FAULTS])
def test_formats_and_small_faults_change_no_feature(variants, name):
    rows, status = variants
    assert dict(rows.loc[name]) == pytest.approx(dict(rows.loc["clean"]), rel=1e-3, abs=1e-4)
    assert not any(word in status[name]["warnings"] for word in ("piece", "fragment", "join"))


def test_a_loose_head_is_joined_before_measuring(variants):
    rows, status = variants
    sizes = rows[["length", "head_width", "volume"]]
    assert dict(sizes.loc["broken"]) == pytest.approx(dict(sizes.loc["clean"]), rel=0.05)
    assert "join" in status["broken"]["warnings"]


def test_a_soma_without_a_base_is_measured_and_noted(cli, tmp_path):
    write_mesh(tmp_path / "soma.ply", ball(8))
    done = cli("features", tmp_path / "soma.ply", "-o", tmp_path / "f.csv", "--regions", 4)
    assert list(read_named_table(tmp_path / "f.csv")) == [*stack_columns(4), "volume", "area"]
    assert "estimated" in done.stderr


def test_z_scale_undoes_a_stretch_of_meshes_and_points(cli, tmp_path):
    points = write_points(tmp_path / "p.csv", write_spines(tmp_path / "true", 2))
    for name, spine in zip("ab", spines.population(2, np.random.default_rng(1), 0), strict=True):
        write_mesh(tmp_path / "long" / name / "spine_0.ply", spine.mesh.apply_scale([1, 1, 4]))
    bases = read_named_table(points) * [1, 1, 4]
    stretched = write_points(tmp_path / "q.csv", dict(bases.iterrows()))
    true, _ = run(cli, tmp_path / "true", tmp_path / "a.csv", "--kind=spine", "--points", points)
    options = "--kind=spine", "--points", stretched, "--z-scale", 0.25
    corrected, _ = run(cli, tmp_path / "long", tmp_path / "b.csv", *options)
    assert corrected.to_numpy() == pytest.approx(true.to_numpy(), rel=1e-3, abs=1e-3)


def test_the_real_spine_that_ran_a_solver_out_of_memory_is_measured_exactly(cli, data, tmp_path):
    folder = data / "confocal-spines"
    shutil.copytree(folder / "spines" / "37", tmp_path / "in" / "37")
    options = "--kind", "spine", "--points", folder / "points.csv", "--z-scale", 0.25
    rows, status = run(cli, tmp_path / "in", tmp_path / "f.csv", *options)
    assert np.isfinite(rows.to_numpy()).all()
    assert 0.3 < rows.loc["37/spine_11", "length"] < 5
    assert "heat" not in status["37/spine_11"]["warnings"]


def test_real_spines_measure_the_same_as_stl(cli, data, tmp_path):
    folder = data / "confocal-spines" / "spines" / "1"
    for path in folder.iterdir():
        write_mesh(tmp_path / "stl" / f"{path.stem}.stl", read_mesh(path))
    options = "--kind", "spine", "--z-scale", 0.25
    stored, _ = run(cli, folder, tmp_path / "stored.csv", *options)
    loose, _ = run(cli, tmp_path / "stl", tmp_path / "loose.csv", *options)
    sizes = stored.filter(regex="height|major|minor|length|width|volume").columns
    assert loose[sizes].to_numpy() == pytest.approx(stored[sizes].to_numpy(), rel=0.01)


def test_every_em_spine_is_measured_without_a_base(cli, data, tmp_path):
    rows, _ = run(cli, data / "em" / "spines-um", tmp_path / "f.csv", "--kind", "spine")
    assert np.isfinite(rows.to_numpy()).all(axis=1).sum() == 24
