import json

import numpy as np
import pandas as pd
import pytest

from neuromorph.io.models.clusters import read_model, write_model
from neuromorph.io.tables.frames import read_table
from neuromorph.mixture.estimators import EMSMixture
from tests.mixture.known import two_groups

TABLE, LABELS = two_groups()
QUICK = ("--restarts", 3, "--resamples", 2, "-j", 1)
TWO = ("--angles", "heading", "--clusters", 2)


@pytest.fixture
def cluster(cli, tmp_path):
    def run(table, *options, status=0):
        table.to_csv(tmp_path / "table.csv")
        done = cli("cluster", tmp_path / "table.csv", "-o", tmp_path / "out", *QUICK, *options)
        assert done.exit_code == status, done.stderr
        return done.stderr

    return run


@pytest.fixture
def written(tmp_path):
    return lambda name: pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0)


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    root = tmp_path_factory.mktemp("clusters") / "Größe [1] (a)"
    root.mkdir()
    TABLE.to_csv(root / "table.csv")
    options = ("--angles", "heading", "--clusters", "1-3", *QUICK)
    done = cli("cluster", root / "table.csv", "-o", root, *options)
    assert (done.exit_code, "warning" in done.stderr) == (0, False), done.stderr
    return root


def test_the_tables_have_their_columns_and_agree_with_the_model(folder):
    placed, selection, stability = (
        pd.read_csv(folder / f"{name}.csv", index_col=0)
        for name in ("assignments", "selection", "stability")
    )
    assert list(placed) == ["cluster", "p_1", "p_2"]
    assert placed["cluster"].to_dict() == dict(zip(TABLE.index, LABELS + 1, strict=True))
    penalty = selection["parameters"] * np.log(200) / 2
    assert np.allclose(selection["bic"], selection["log_likelihood"] - penalty)
    likelihood = read_model(folder / "model.json").score_samples(TABLE.to_numpy()).sum()
    assert selection.loc[2, "log_likelihood"] == pytest.approx(likelihood)
    assert stability.to_numpy().tolist() == [[120, 1, 1], [80, 1, 1]]


def test_the_verdict_comes_first_and_a_cut_cloud_is_one_type(cluster, written, folder):
    assert (pd.read_csv(folder / "types.csv")["type"] == LABELS + 1).all()
    said = cluster(TABLE[LABELS == 0], *TWO, "--model", "gaussian")
    assert said.startswith("The 120 rows form one continuum, cut into 2 regions for description.")
    assert written("types")["type"].to_dict() == dict.fromkeys(TABLE.index[:120], 1)


def test_an_estimator_writes_the_commands_model_and_it_can_be_simulated(folder, cli, tmp_path):
    table = read_table(folder / "table.csv")
    options = {"angles": ["heading"], "n_init": 3, "n_resamples": 2, "random_state": 0}
    write_model(tmp_path / "m.json", EMSMixture(range(1, 4), columns="auto", **options).fit(table))
    assert (tmp_path / "m.json").read_text() == (folder / "model.json").read_text()
    drawn = cli("simulate", tmp_path / "m.json", "-n", 3, "--no-meshes", "-o", tmp_path / "new")
    assert drawn.exit_code == 0


def test_thousands_of_columns_are_refused_unless_a_few_are_chosen(cluster, written):
    wide = pd.DataFrame(np.random.default_rng(0).random((40, 1200)).round(3)).add_prefix("c")
    assert "1,200 columns are too many for 40 rows" in cluster(wide, status=2)
    cluster(wide, "--columns", "c1,c2", "--clusters", 2, "--model", "gaussian")
    assert len(written("types")) == 40


def test_the_network_is_drawn_and_written_as_dot(folder):
    dot = (folder / "network.dot").read_text()
    assert '"heading" [shape=ellipse];' in dot and '"heading" -> "reach";' in dot
    assert dot.count("->") == 2
    assert "<svg" in (folder / "network.svg").read_text()


def test_assign_places_new_rows_and_flags_those_that_fit_no_cluster(cli, folder, tmp_path):
    table, labels = two_groups(1)
    table.loc["cell_0", "width"] *= 5  # Usual for a width, but not for this size.
    table.loc["cell_1", "size"] = -1
    table.iloc[:, ::-1].assign(note="text").to_csv(tmp_path / "new.csv")
    done = cli("assign", folder, tmp_path / "new.csv", "-o", tmp_path / "placed.csv")
    placed = pd.read_csv(tmp_path / "placed.csv", index_col=0)
    assert list(placed) == ["cluster", "p_1", "p_2", "log_density", "outlier", "type"]
    assert (placed["cluster"][2:] == labels[2:] + 1).all()
    assert placed["outlier"][:2].all() and placed["outlier"][2:].sum() <= 3
    assert "fit no cluster: cell_0, cell_1" in done.stderr


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        (TABLE.drop(columns="width"), 2, "no column 'width'"),
        (TABLE.assign(heading=np.degrees(TABLE["heading"])), 2, "no number of radians"),
        (TABLE * [1000, 1000, 1, 1, 1], 0, "Check that the table has the model's units"),
    ],
)
def test_assign_notices_a_table_of_another_kind(cli, folder, tmp_path, table, status, message):
    table.to_csv(tmp_path / "new.csv")
    done = cli("assign", folder / "model.json", tmp_path / "new.csv", "-o", tmp_path / "placed.csv")
    assert (done.exit_code, message in done.stderr) == (status, True), done.stderr


@pytest.mark.parametrize("model", ["gaussian", "hybrid", "ems"])
def test_a_short_wide_table_with_bad_columns_and_equal_rows(cluster, written, model):
    labels = np.repeat([0, 1], 30)
    values = np.random.default_rng(0).normal(20, 1, (60, 40)) + 4 * labels[:, None]
    values[:10], values[:, 38], values[:, 39] = values[0], 7, values[:, 0]
    table = pd.DataFrame(values).add_prefix("x").rename_axis("name")
    for unit in (1, 1000):
        said = cluster(table * unit, "--model", model, "--clusters", "2-4")
        assert "'x38' is constant" in said and "'x39' repeats 'x0'" in said
        assert "the rows are too few" in said
        assert np.isfinite(written("selection").to_numpy()).all()
        assert (written("assignments")["cluster"] == labels + 1).all()


def test_more_clusters_than_rows_are_refused(cluster, tmp_path):
    assert "more than 8 rows can fill" in cluster(TABLE[:8], "--clusters", 9, status=2)
    assert not (tmp_path / "out" / "model.json").exists()


@pytest.mark.parametrize("cell", [None, "broken"])
def test_a_bad_cell_is_named_or_its_row_dropped(cluster, written, cell):
    table = TABLE.astype(object)
    table.loc["cell_7", "reach"] = cell
    said = cluster(table, *TWO, status=2)
    assert all(word in said for word in ("cell_7", "reach", "--drop-incomplete"))
    assert "cell_7" in cluster(table, *TWO, "--drop-incomplete", "--model", "gaussian")
    assert list(written("assignments").index) == list(TABLE.index.drop("cell_7"))


@pytest.mark.parametrize("rows", [3, 6])
def test_stability_is_left_empty_where_a_resample_could_not_be_fitted(cluster, written, rows):
    said = cluster(TABLE[117 : 117 + rows], "--angles", "heading", "--model", "gaussian")
    assert "stability is not measured" in said and "unstable" not in said
    assert written("stability")[["jaccard", "recovered"]].isna().all(axis=None)


def test_clusters_cut_from_one_cloud_are_called_unstable(cluster):
    cloud = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 4))).add_prefix("x")
    said = cluster(cloud, "--clusters", 4, "--model", "gaussian")
    assert "no evidence of separate groups" in said and "unstable" in said


def test_measures_that_follow_from_a_shape_are_modelled_only_on_request(cluster, tmp_path):
    names = {"size": "major_1", "width": "minor_1", "noise": "height_1", "heading": "turn_2"}
    table = TABLE.assign(noise=np.exp(TABLE["noise"]), reach=TABLE["reach"] ** 2)
    table = table.rename(columns=names | {"reach": "volume"})
    for options, has_volume in (((), False), (("--columns", "all"), True)):
        cluster(table, "--clusters", 2, "--model", "gaussian", *options)
        assert ("volume" in read_model(tmp_path / "out" / "model.json").names) == has_volume


def test_an_angle_that_was_not_named_gets_a_hint(cluster):
    assert "heading. If they go round" in cluster(TABLE, "--clusters", 2, "--model", "gaussian")
    said = cluster(TABLE * 60, *TWO, status=2)
    assert "--degrees" in said


def test_a_rerun_rests_and_a_family_without_a_network_removes_the_old_one(cluster, tmp_path):
    cluster(TABLE, *TWO)
    assert "in clusters of" not in cluster(TABLE, *TWO)
    cluster(TABLE, *TWO, "--model", "gaussian")
    assert not list((tmp_path / "out").glob("network.*"))


def test_the_result_does_not_depend_on_the_number_of_workers(cluster, tmp_path):
    models = []
    for jobs in (1, 2):
        cluster(TABLE, *TWO, "--model", "gaussian", "--restarts", 12, "-j", jobs, "--force")
        models.append(json.loads((tmp_path / "out" / "model.json").read_text()))
    assert models[0] == models[1]


def test_the_turtles_have_their_known_fit(cli, data, written, tmp_path):
    options = ("--model", "von-mises", "--degrees", "--clusters", "1-3", "-o", tmp_path / "out")
    assert cli("cluster", data / "angles" / "turtles.csv", *options).exit_code == 0
    model = read_model(tmp_path / "out" / "model.json")
    assert model.centres[:, 0] == pytest.approx([63.5, 241.2], abs=0.06)
    assert model.mixture.concentrations[:, 0] == pytest.approx([2.62, 8.45], abs=0.02)
    assert model.weights[0] == pytest.approx(0.837, abs=1e-3)
    per_radian = written("selection").loc[2, "log_likelihood"] + 76 * np.log(180 / np.pi)
    assert per_radian == pytest.approx(-105.41, abs=0.01)


def test_the_wind_has_its_known_fit(cli, data, tmp_path):
    options = ("--model", "von-mises", "--clusters", 1, "-o", tmp_path)
    assert cli("cluster", data / "angles" / "wind.csv", *options).exit_code == 0
    model = read_model(tmp_path / "model.json")
    fit = model.centres.item(), model.mixture.concentrations.item()
    assert fit == pytest.approx((0.292, 1.768), abs=5e-4)


def test_the_published_somas_are_read_as_they_are(cli, data, tmp_path):
    options = ("--model", "hybrid", "--clusters", "2-3", "-o", tmp_path, *QUICK)
    done = cli("cluster", data / "somas" / "features.csv", *options)
    model = read_model(tmp_path / "model.json")
    assert (model.rows, len(model.names), len(model.encoding.circular)) == (39, 43, 12)
    assert "the rows are too few" in done.stderr


def test_a_column_of_two_values_gets_a_warning(cluster):
    assert "only two values in: sex" in cluster(TABLE.assign(sex=np.arange(200) % 2), *TWO)


def test_an_angle_that_cannot_wrap_gets_no_warning(cluster):
    forks = np.random.default_rng(0).uniform(0.7, 1.6, 200)
    assert "plain numbers" not in cluster(TABLE.assign(mean_fork_angle=forks), *TWO)
