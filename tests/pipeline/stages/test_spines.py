from pathlib import Path

import numpy as np
import pytest
from trimesh import load_mesh

from neuromorph.api import repair, segment
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.phantoms import spines
from neuromorph.spine.detect import NO_SPINES
from tests.builders import ball, rows_of, sidecar_of, write_points
from tests.pipeline.stages.commands import written
from tests.soma.shapes import is_solid, rod, union

WHOLE = spines.ball_on_tube()
SHAFT = rod(0.5, (-5, 0, -0.47), (5, 0, -0.47))


def test_a_batch_is_repaired_and_a_hopeless_spine_fails_by_name(cli, tmp_path):
    meshes = {
        "whole": WHOLE.mesh,
        "loose head": spines.fragmented(WHOLE).mesh + ball(0.05, (4, 0, 0)),
        "no neck": spines.detached(WHOLE).mesh,
        "hopeless": ball(0.2, (0, 0, 3)),
    }
    for name, mesh in meshes.items():
        write_mesh(tmp_path / "in" / f"{name}.ply", mesh)
    points = write_points(tmp_path / "points.csv", dict.fromkeys(meshes, WHOLE.base))
    out, options = tmp_path / "out", ["--kind", "spine", "--points", points, "-j", 1]
    assert cli("repair", tmp_path / "in", "-o", out, *options).exit_code == 1

    sidecars = {path.stem: sidecar_of(path) for path in out.glob("*.ply")}
    conditions = {name: sidecar["details"]["condition"] for name, sidecar in sidecars.items()}
    assert conditions == {"whole": "whole", "loose head": "fragmented", "no neck": "detached"}
    assert "dropped 1 loose speck" in sidecars["loose head"]["warnings"]
    assert all(is_solid(read_mesh(path)) for path in out.glob("*.ply"))
    assert "invented" in rows_of(out / "status.csv")["hopeless"]["reason"]

    assert cli("features", tmp_path / "in", "-o", tmp_path / "raw.csv", *options).exit_code < 2
    length = float(rows_of(tmp_path / "raw.csv")["loose head"]["length"])
    assert length == pytest.approx(WHOLE.length, rel=0.05)


def test_a_neck_grows_to_a_given_dendrite_but_not_to_a_guess():
    mesh = spines.detached(WHOLE).mesh
    write_mesh("shaft.ply", SHAFT)
    (grown,) = written(repair, mesh, kind="spine", dendrites="shaft.ply")
    assert grown.base_source == "dendrite"
    assert grown.details["regrown_length"] == pytest.approx(0.2 * WHOLE.length - 0.03, abs=0.02)
    (alone,) = written(repair, mesh, kind="spine")
    assert (alone.base_source, alone.details["condition"]) == ("estimated", "whole")


def test_segment_writes_spines_tables_and_a_check_that_features_skips(cli, tmp_path):
    standing = [WHOLE.mesh.copy().apply_translation([x, 0, 0]) for x in (2, -2)]
    write_mesh(tmp_path / "in/d.ply", union(SHAFT, *standing))
    out = tmp_path / "out"
    assert cli("segment", tmp_path / "in", "-o", out, "--kind", "spine", "-j", 1).exit_code == 0

    positions = {name: float(r["position_um"]) for name, r in rows_of(out / "spines.csv").items()}
    assert positions == pytest.approx({"d/spine_1": 3, "d/spine_2": 7}, abs=0.15)
    density = float(rows_of(out / "dendrites.csv")["d"]["spines_per_um"])
    assert density == pytest.approx(0.2, rel=0.02)
    assert sidecar_of(out / "d/spine_1.ply")["base"] == pytest.approx([-2, 0, 0.03], abs=0.1)
    assert (out / "_checks/d.spines.ply").is_file()

    assert cli("features", out, "-o", tmp_path / "features.csv", "-j", 1).exit_code == 0
    heads = [float(row["head_width"]) for row in rows_of(tmp_path / "features.csv").values()]
    assert heads == pytest.approx([0.6, 0.6], rel=0.05)


def test_a_bare_shaft_is_grey_and_gets_a_row_and_a_warning():
    assert written(segment, SHAFT, kind="spine") == []
    assert rows_of(Path("out/status.csv"))["m"]["warnings"] == NO_SPINES
    assert float(rows_of(Path("out/dendrites.csv"))["m"]["spines_per_um"]) == 0
    assert np.all(load_mesh("out/_checks/m.spines.ply").visual.vertex_colors[:, :3] == 200)


def test_a_single_stretched_dendrite_gets_a_warning():
    written(segment, rod(0.3, (0, 0, 0), (6, 0, 0)).apply_scale([1, 1, 4]), kind="spine")
    assert rows_of(Path("out/status.csv"))["m"]["warnings"].startswith("a 4.0-fold stretch")
