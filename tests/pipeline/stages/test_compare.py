import numpy as np
import pandas as pd
import pytest
import trimesh

from neuromorph.io.meshes import write_mesh
from neuromorph.mesh.distance import signed_distances, symmetric_maq, symmetric_rmse
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.solids import solid_of
from neuromorph.pipeline.stages.compare import compare
from tests.soma.shapes import ball, capless_ball, together


def test_the_rmse_is_the_larger_of_its_two_ways():
    # Half of the pair's vertices lie on the single ball, and half of them 2 away.
    assert symmetric_rmse(ball(), together(ball(), ball(7))) == pytest.approx(np.sqrt(2), rel=0.01)


def test_the_maq_is_the_larger_of_its_two_ways():
    assert symmetric_maq(np.array([1.0, 3.0]), np.array([2.0, 3.0])) == 0.5


def test_a_mesh_stands_for_its_largest_piece_whichever_way_it_is_wound():
    bubble = ball(2)
    bubble.invert()
    mesh = together(bubble, ball())
    mesh.invert()
    assert solid_of(mesh).volume == pytest.approx(volume(ball()))
    assert solid_of(mesh, all_pieces=True).volume == pytest.approx(volume(ball()) - volume(ball(2)))


def test_an_open_mesh_is_capped_for_its_volume():
    solid = solid_of(capless_ball())
    assert solid.volume == pytest.approx(516, rel=0.01)
    assert "open" in solid.notes[0]


def test_folders_are_matched_by_name_and_a_bad_pair_costs_only_itself(cli, tmp_path):
    for name, radius in [("a/x/1.ply", 5), ("b/x/1.off", 4), ("a/2.ply", 5), ("a/alone.ply", 5)]:
        write_mesh(tmp_path / name, ball(radius))
    (tmp_path / "b/2.ply").write_text("ply")
    result = cli("compare", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "c.csv", "-j", 1)
    table = pd.read_csv(tmp_path / "c.csv")
    assert result.exit_code == 1
    assert list(table) == ["name", "rmse", "volume_a", "volume_b"]
    [[name, *values]] = table.to_numpy().tolist()
    assert name == "x/1"
    assert values == pytest.approx([1, volume(ball()), volume(ball(4))], rel=0.01)
    assert "MAQ: 95.31%" in result.stdout
    assert "alone.ply" in result.stderr
    assert "2.ply" in result.stderr


def test_two_files_need_not_share_a_name_and_are_not_compared_twice(tmp_path):
    paths = tmp_path / "one.ply", tmp_path / "other.stl", tmp_path / "c.csv"
    write_mesh(paths[0], ball())
    write_mesh(paths[1], ball())
    first, written = compare(*paths), paths[2].stat().st_mtime_ns
    assert (first.pairs, first.mean_rmse, first.maq) == pytest.approx((1, 0, 0), abs=1e-5)
    assert compare(*paths) == first
    assert paths[2].stat().st_mtime_ns == written


def test_folders_without_a_common_name_are_refused(cli, tmp_path):
    write_mesh(tmp_path / "a/1.ply", ball())
    write_mesh(tmp_path / "b/2.ply", ball())
    result = cli("compare", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "c.csv")
    assert result.exit_code == 2
    assert "no name in common" in result.stderr


def test_of_three_raters_the_odd_one_is_found(cli, tmp_path):
    for rater, excess in [("auto", 1), ("one", 0), ("two", -0.1)]:
        for cell in range(8):
            write_mesh(tmp_path / rater / f"{cell}.ply", ball(5 + excess * (1 + cell / 9), level=1))
    write_mesh(tmp_path / "one/extra.ply", ball(level=1))
    write_mesh(tmp_path / "two/extra.ply", ball(level=1))
    raters = (tmp_path / rater for rater in ("auto", "one", "two"))
    result = cli("compare", *raters, "-o", tmp_path / "c.csv", "-j", 1, "--colour", 0.5)
    assert result.exit_code == 0, result.stderr
    assert list(pd.read_csv(tmp_path / "c.csv")) == [
        "name",
        "rmse",
        "volume_a",
        "volume_b",
        "a",
        "b",
    ]
    assert list(pd.read_csv(tmp_path / "c.agreement.csv")["objects"]) == [8, 8, 9]
    test = pd.read_csv(tmp_path / "c.tests.csv").set_index("reference").loc["one"]
    assert (test["a"], test["b"], test["objects"]) == ("auto", "two", 8)
    assert test["median_difference"] == pytest.approx(1.25, abs=0.05)
    assert (test["p_value"], test["p_adjusted"]) == pytest.approx((2 / 256, 6 / 256))
    red, _, blue, _ = trimesh.load(tmp_path / "_checks/c/0.auto_vs_one.ply").visual.vertex_colors.T
    assert (red > blue).all()


def test_the_signed_distance_is_negative_inside():
    assert signed_distances(ball(4), ball()) == pytest.approx(-1, abs=0.03)
    assert signed_distances(ball(6), ball()) == pytest.approx(1, abs=0.03)
