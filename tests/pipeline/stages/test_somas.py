import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from trimesh import Trimesh, load_mesh

from neuromorph.api import repair, segment
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.mesh.distance import symmetric_rmse
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.phantoms.neurons import pyramidal_neuron
from tests.pipeline.stages.commands import written
from tests.soma.shapes import BALL_VOLUME, ball, capless_ball, carved, is_solid, rod, together


def untidy_ball():
    """A cap is missing; there are unused vertices, a zero-area face and two faces back to back."""
    mesh = capless_ball()
    count = len(mesh.vertices)
    vertices = np.vstack([mesh.vertices, [[9, 0, 0], [9, 1, 0], [9, 0, 1], [7, 7, 7], [8, 8, 8]]])
    flap = count + np.arange(3)
    return Trimesh(vertices, [*mesh.faces, [0, 0, 1], flap, flap[::-1]], process=False)


def test_untidy_meshes_are_repaired_in_their_frame_and_three_points_fail_by_name(cli, tmp_path):
    shift = np.array([1e5, 2e5, 3e4])
    write_mesh(tmp_path / "in/ball.ply", untidy_ball().apply_scale(1000))
    write_mesh(tmp_path / "in/far.ply", untidy_ball().apply_translation(shift).apply_scale(1000))
    write_mesh(tmp_path / "in/three.ply", Trimesh(1000 * np.eye(3), [[0, 1, 2]]))
    out = tmp_path / "out"
    assert cli("repair", tmp_path / "in", "-o", out, "--units", "nm", "-j", 1).exit_code == 1

    here, far = read_mesh(out / "ball.ply"), read_mesh(out / "far.ply")
    assert is_solid(here)
    assert volume(here) == pytest.approx(BALL_VOLUME, rel=0.01)
    assert symmetric_rmse(here, far.apply_translation(-shift)) < 0.01
    details = json.loads((out / "ball.json").read_text())["details"]
    counted = ["unused_vertices", "zero_area_faces", "back_to_back_faces", "closed_holes"]
    assert [details[key] for key in counted] == [2, 1, 2, 1]
    assert "no volume" in pd.read_csv(out / "status.csv", index_col="name").reason["three"]
    assert not (out / "three.ply").exists()


def test_without_libgl_lids_still_work_and_segment_names_the_package(tmp_path):
    (tmp_path / "pymeshlab.py").write_text("raise ImportError('libGL.so.1: cannot open')")
    write_mesh(tmp_path / "ball.ply", capless_ball())

    def run(stage):
        command = [sys.executable, "-m", "neuromorph", stage, "ball.ply", "-o", stage, "-q"]
        path = os.pathsep.join([str(tmp_path), *sys.path])
        environment = os.environ | {"PYTHONPATH": path}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert run("repair").returncode == 0
    refused = run("segment")
    (line,) = refused.stderr.splitlines()
    assert refused.returncode == 2
    assert "apt-get install libgl1" in line


def test_segment_gives_the_same_bytes_with_and_without_repair_first():
    damaged = pyramidal_neuron(np.random.default_rng(2), damaged=True).mesh
    written(repair, damaged)
    (chained,), (direct,) = written(segment, None), written(segment, damaged)
    assert np.array_equal(direct.mesh.vertices, chained.mesh.vertices)
    assert (direct.base_source, direct.warnings) == ("apical", [])


def test_a_mesh_edited_after_its_repair_is_repaired_again():
    written(repair, ball())
    write_mesh("out/m.ply", carved(ball(), ball(3), rod(1, (0, 0, 0), (9, 0, 0))))
    (soma,) = written(segment, None)
    assert volume(soma.mesh) == pytest.approx(BALL_VOLUME, rel=0.03)


def test_a_given_base_overrides_the_pole_and_puts_its_soma_first():
    first, second = written(segment, together(ball(), ball(4, (30, 0, 0))), [34, 0, 0])
    assert (first.name, second.name) == ("m", "m_soma2")
    assert (first.base, first.base_source) == ([34, 0, 0], "points")
    assert first.mesh.centroid == pytest.approx([30, 0, 0], abs=0.1)
    assert len(first.warnings) == 1
    assert "holds 2 somas" in first.warnings[0]
    assert second.base_source == "estimated"
    assert "--points" in second.warnings[1]


def test_a_base_far_from_the_soma_is_questioned():
    (soma,) = written(segment, ball(), [105, 0, 0])
    assert any("lies 100." in warning for warning in soma.warnings)


def test_checks_show_the_cavity_dark_and_the_soma_bright():
    checking = {"checks": True, "rays": 8}
    truth = pyramidal_neuron(np.random.default_rng(2), damaged=True)

    def green(command, key, near, far):
        written(command, truth.mesh, repair=checking, segment=checking)
        mesh = load_mesh(f"out/_checks/m.{key}.ply", process=False)
        away = lengths(mesh.vertices - truth.centre)
        return np.median(mesh.visual.vertex_colors[(away > near) & (away < far), 1])

    assert green(repair, "occlusion", 0, 4) < 30
    assert green(segment, "diameter", 0, 8) > 200
