import json

import numpy as np
import pandas as pd
import pytest
import trimesh
from PIL import Image

from neuromorph import GaussianMixture, api
from neuromorph.io.meshes import read_mesh
from neuromorph.io.models.shipped import model_path
from neuromorph.io.sidecars import read_sidecar
from neuromorph.settings.features import FeatureSettings
from neuromorph.shape.layout import find_layout
from neuromorph.simulation.shapes import simulate_shapes
from neuromorph.spine.measures import measure_spine

QUICK = ("-j", 1, "--restarts", 1, "--resamples", 0, "--clusters", 2)


def table(path):
    return pd.read_csv(path, index_col="name")


def lengths(frame):
    shapes = find_layout(frame.columns).skeletons(frame)
    return np.hstack([shapes.heights, shapes.major, shapes.minor])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def simulate(cli, tmp_path):
    def run(model, *options, into="out", status=0):
        folder = tmp_path / into
        done = cli("simulate", model, "-o", folder, "--set", "simulate.pictures=0", *options)
        assert done.exit_code == status, done.output
        return done.stderr if status else folder

    return run


@pytest.fixture(scope="module")
def spines(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("épines [1]")
    options = ("-n", 30, "-o", folder, "--set", "simulate.pictures=3")
    assert cli("simulate", "human-spines", *options).exit_code == 0
    return folder


@pytest.fixture(scope="module")
def plain(cli, tmp_path_factory):
    """A folder with a table that is no shape, its groups, and its model."""
    folder, rng, side = (
        tmp_path_factory.mktemp("plain"),
        np.random.default_rng(0),
        np.arange(120) % 2,
    )
    rows = pd.DataFrame(
        {"mass": rng.lognormal(3 * side, 0.3), "way": rng.normal(180 * side, 20) % 360}
    )
    rows.to_csv(folder / "table.csv", index_label="name")
    pd.DataFrame({"Age": np.where(side, "old", "01")}).to_csv(
        folder / "groups.csv", index_label="name"
    )
    cli("cluster", folder / "table.csv", "-o", folder, "--angles", "way", "--degrees", *QUICK)
    return folder


def test_shipped_spines_are_sound_and_agree_with_their_rows(spines):
    pymeshlab = pytest.importorskip("pymeshlab")
    rows = table(spines / "features.csv")
    assert rows.shape == (30, 54)
    assert rows.notna().all(axis=None)
    areas = rows["B_r_4"] * rows["B_R_4"] / (rows["B_r_2"] * rows["B_R_2"])
    assert rows["ratio_2_4"].to_numpy() == pytest.approx(areas)
    assert rows.filter(like="V_").sum(axis=1).median() == pytest.approx(rows["V"].median(), rel=0.3)
    for name, volume in rows["V"].items():
        mesh = trimesh.load_mesh(spines / f"{name}.ply")
        assert mesh.is_volume
        assert mesh.volume == pytest.approx(volume, rel=1e-5)
        meshes = pymeshlab.MeshSet()
        meshes.add_mesh(pymeshlab.Mesh(mesh.vertices, mesh.faces))
        meshes.compute_selection_by_self_intersections_per_face()
        assert meshes.current_mesh().selected_face_number() == 0
    assert np.asarray(Image.open(spines / "contact-sheet.png")).std() > 10


def test_features_runs_on_the_folder_and_returns_the_lengths(cli, spines, tmp_path):
    assert cli("features", spines, "-o", tmp_path / "again.csv", "-j", 1).exit_code == 0
    before, after = table(spines / "features.csv"), table(tmp_path / "again.csv")
    assert "head_width" in after
    assert np.median(np.abs(lengths(after) / lengths(before) - 1)) < 0.05


def test_a_model_of_six_of_our_own_spines_gives_measured_columns(cli, spines, simulate, tmp_path):
    def measured(folder, count):
        meshes = map(read_mesh, sorted(folder.glob("*.ply"))[:count])
        return pd.DataFrame(
            measure_spine(m, np.zeros(3), FeatureSettings()).features for m in meshes
        )

    six = measured(spines, 6)
    six.to_csv(tmp_path / "six.csv", index_label="name")
    cli("cluster", tmp_path / "six.csv", "-o", tmp_path / "model", *QUICK)
    folder = simulate(tmp_path / "model", "-n", 4)
    rows, columns = table(folder / "features.csv"), ["volume", "area", "length", "head_width"]
    assert list(rows.columns) == list(six.columns)
    assert rows.notna().all(axis=None)
    assert rows[columns].to_numpy() == pytest.approx(measured(folder, 4)[columns], rel=0.01)
    assert read_sidecar(folder / "simulated_00001.ply").kind == "spine"

    done = cli("realism", tmp_path / "model", tmp_path / "six.csv", "-o", tmp_path, "--meshes")
    assert "6 simulated meshes, measured afresh" in done.stdout
    assert list(pd.read_csv(tmp_path / "feature-comparison.csv")["feature"]) == list(six.columns)


def test_a_model_fitted_in_python_gives_the_same_rows_in_memory_and_on_disk(plain, tmp_path):
    fitted = GaussianMixture(2, n_init=1, random_state=0).fit(table(plain / "table.csv"))
    written = table(api.simulate(fitted, tmp_path).features)
    pd.testing.assert_frame_equal(simulate_shapes(fitted).features, written)


def test_workers_change_nothing_and_a_larger_count_only_adds(simulate):
    one, two = (simulate("human-somas", "-n", 22, "-j", j, into=f"j{j}") for j in (1, 2))
    assert contents(one) == contents(two)
    rows = table(one / "features.csv")
    assert table(simulate("human-somas", "-n", 3, "--no-meshes") / "features.csv").equals(rows[:3])
    assert not table(simulate("human-somas", "-n", 3, "--seed", 1) / "features.csv").equals(
        rows[:3]
    )


def test_a_scheduler_changes_nothing(simulate, plain):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "n_workers": 1}
    with distributed.LocalCluster(dashboard_address=None, threads_per_worker=1, **options) as dask:
        far = simulate(plain, "-n", 1100, "--scheduler", dask.scheduler_address, into="far")
    assert contents(far) == contents(simulate(plain, "-n", 1100, "-j", 1))


def test_a_rerun_leaves_no_stale_files_and_spares_others(simulate):
    folder = simulate("human-somas", "-n", 3)
    (folder / "mine.ply").write_text("mine")
    simulate("human-somas", "-n", 1, "--format", "obj")
    tables = {"features.csv", "clusters.csv", "simulation.json", "mine.ply"}
    meshes = {"simulated_00001.obj", "simulated_00001.json", "points.csv"}
    assert set(contents(folder)) == tables | meshes
    assert set(contents(simulate("human-somas", "-n", 1, "--no-meshes"))) == tables


def test_a_current_folder_is_left_alone_and_a_lost_mesh_comes_back(simulate):
    mesh = simulate("human-somas", "-n", 1) / "simulated_00001.ply"
    stamp, content = mesh.stat().st_mtime_ns, mesh.read_bytes()
    simulate("human-somas", "-n", 1)
    assert mesh.stat().st_mtime_ns == stamp
    mesh.unlink()
    simulate("human-somas", "-n", 1)
    assert mesh.read_bytes() == content


@pytest.mark.parametrize("name", ["one.ply", "rows.CSV"])
def test_a_file_name_does_not_become_a_folder(simulate, tmp_path, name):
    assert "Give -o a folder" in simulate("human-somas", into=name, status=2)
    assert not (tmp_path / name).exists()


def test_the_users_own_table_is_not_lost(simulate, tmp_path):
    (tmp_path / "features.csv").write_text("mine")
    simulate("human-somas", "-n", 1, into=".")
    assert [path.read_text() for path in tmp_path.glob("_replaced/features*")] == ["mine"]


@pytest.mark.parametrize(("suffix", "resolution"), [("obj", 0), ("stl", 1), ("glb", 2)])
def test_every_format_holds_a_closed_mesh(simulate, suffix, resolution):
    folder = simulate("human-spines", "-n", 1, "--format", suffix, "--resolution", resolution)
    mesh = trimesh.load_mesh(folder / f"simulated_00001.{suffix}")
    assert mesh.is_volume
    assert len(mesh.faces) == 416 * 4**resolution
    assert mesh.volume == pytest.approx(table(folder / "features.csv")["V"].iloc[0], rel=1e-4)


def test_conditions_hold_on_sampled_and_measured_columns(simulate):
    folder = simulate("human-spines", "-n", 8, "--where", "volume>0.5", "--where", "h_1<0.1")
    rows = table(folder / "features.csv")
    assert ((rows["V"] > 0.5) & (rows["h_1"] < 0.1)).all()
    assert json.loads((folder / "simulation.json").read_text())["unwanted"] > 0


@pytest.mark.parametrize(("options", "only"), [((), None), (("--cluster", 3), {3})])
def test_each_object_is_in_the_cluster_that_assign_gives(cli, simulate, tmp_path, options, only):
    folder = simulate("human-spines", "-n", 15, "--no-meshes", *options)
    cli("assign", model_path("human-spines"), folder / "features.csv", "-o", tmp_path / "a.csv")
    clusters = table(folder / "clusters.csv")["cluster"]
    assert clusters.equals(table(tmp_path / "a.csv")["cluster"])
    assert only in (None, set(clusters))


@pytest.mark.parametrize("family", ["gaussian", "von-mises", "hybrid", "ems"])
def test_every_family_simulates_a_table_that_is_no_shape(cli, simulate, plain, tmp_path, family):
    options = ("--model", family, "--angles", "way", "--degrees", *QUICK)
    cli("cluster", plain / "table.csv", "-o", tmp_path / "model", *options)
    folder = simulate(tmp_path / "model/model.json", "-n", 400)
    rows = table(folder / "features.csv")
    assert not list(folder.glob("*.ply"))
    assert list(rows.columns) == ["mass", "way"]
    assert ((rows["mass"] > 4.5) == rows["way"].between(90, 270)).mean() > 0.95


def test_a_group_brings_its_own_mix(simulate, plain):
    folder = simulate(plain, "--groups", plain / "groups.csv", "--group", "age=01")
    assert table(folder / "features.csv")["mass"].max() < 8
    clusters = table(simulate(plain, "--mix", "1,4", "-n", 500) / "clusters.csv")["cluster"]
    assert (clusters == 2).mean() == pytest.approx(0.8, abs=0.06)
    assert len(table(simulate("human-spines", "--group", "age=C85", "-n", 2) / "features.csv")) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("human-spine",), "Did you mean human-spines"),
        (("human-somas", "--cluster", 99), "has clusters 1 to"),
        (("human-somas", "--mix", "1"), "one a cluster"),
        (("human-somas", "--cluster", 1, "--mix", "1,1"), "Give one"),
        (("human-somas", "--group", "age=40"), "--groups"),
        (("human-spines", "--group", "age=40"), "C40, C85"),
        (("human-spines", "--group", "sex=m"), "compartment, age"),
        (("human-somas", "--where", "h_1<0", "--set", "simulate.attempts=20"), "Loosen"),
        (("human-somas", "-n", 0), "count"),
        (("human-somas", "-n", 1_000_000_000), "past the limit"),
    ],
)
def test_an_impossible_request_is_one_line(simulate, options, cause):
    message = simulate(*options, status=2)
    assert cause in message
    assert len(message.splitlines()) == 1


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda model: model.update(sampler=None), "no sampler"),
        (lambda model: model.update(kind="arbors"), "not a cluster model"),
        (lambda model: model["sampler"].update(format=99), "Upgrade"),
        (lambda model: model["sampler"]["margins"]["real"].pop(), "damaged"),
        (lambda model: model["sampler"]["shapes"].update(regions=5), "damaged"),
    ],
)
def test_a_damaged_model_is_named(simulate, tmp_path, damage, cause):
    model = json.loads(model_path("human-somas").read_text(encoding="utf-8"))
    damage(model)
    (tmp_path / "bad.json").write_text(json.dumps(model))
    message = simulate(tmp_path / "bad.json", status=2)
    assert "bad.json" in message
    assert cause in message


def test_realism_passes_a_fair_model_and_fails_it_on_other_rows(cli, plain, tmp_path):
    source = plain / "table.csv"
    assert "boosted trees" in cli("realism", plain, source, "-o", tmp_path).stdout
    fair = pd.read_csv(tmp_path / "realism.csv").iloc[0]
    assert fair["rows"] == 120
    assert fair["trees"] < 0.62
    by_cluster = pd.read_csv(tmp_path / "cluster-realism.csv")
    assert list(by_cluster["real"]) == [60, 60]
    assert by_cluster["trees"].max() < 0.7

    (table(source) * [2, 1]).to_csv(tmp_path / "heavy.csv")
    cli("realism", plain, source, "--kept-out", tmp_path / "heavy.csv", "-o", tmp_path)
    assert pd.read_csv(tmp_path / "realism.csv")["trees"][0] > 0.7
    by_feature = pd.read_csv(tmp_path / "feature-comparison.csv", index_col="feature")["p_value"]
    assert by_feature["mass"] < 0.001 < by_feature["way"]

    same = cli("realism", plain, source, "--kept-out", source, "-o", tmp_path)
    assert "Leave out --kept-out" in same.stderr


def test_groups_are_joined_by_name_under_any_header_and_in_any_order(simulate, plain, tmp_path):
    groups = pd.read_csv(plain / "groups.csv", dtype=str).rename(columns={"name": "Spine"})
    groups[::-1].to_csv(tmp_path / "groups.csv", index=False)
    folder = simulate(plain, "--groups", tmp_path / "groups.csv", "--group", "age=01")
    assert table(folder / "features.csv")["mass"].max() < 8
