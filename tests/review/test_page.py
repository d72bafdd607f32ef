"""The review page, as its user meets it in a browser with no network."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from trimesh import Trimesh

from neuromorph import api
from neuromorph.phantoms.stacks import CONFOCAL, dendrite_scene, imaged
from tests.builders import ball
from tests.report.test_page import chromium  # noqa: F401
from tests.review.shapes import FIRST, FOUND, LEFT, MOUND, dendrite

HOSTILE = '=<img src=x onerror=alert(1)>&",'
STORED = np.array([1000, 1000, 2000])
ON_SCREEN = """([point, view]) => {
    const { camera, canvas } = page.views[view];
    return raster.onCanvas(point.map((v, i) => v - page.scene.origin[i]), camera, canvas);
}"""


def run_in(folder, **more):
    stages = "segment,features,classify,review"
    shared = {"kind": "spine", "units": "nm", "z_scale": 0.5, "jobs": 1, "stages": stages}
    return api.run(api.Settings(input=folder / "in", output=folder / "out", **shared, **more))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    mesh = Trimesh(dendrite().vertices * STORED, dendrite().faces)
    for name in (HOSTILE, "wt/plain"):
        api.write_mesh(folder / "in" / f"{name}.ply", mesh)
    assert run_in(folder).failures == ()
    return folder


@pytest.fixture
def visit(chromium):  # noqa: F811
    context, faults = chromium.new_context(offline=True), []
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog))
    page.on("request", lambda r: r.url.startswith(("file", "data", "blob")) or faults.append(r.url))

    def opened(path):
        page.goto(Path(path).absolute().as_uri())
        page.wait_for_selector("body[data-shown]:not([data-shown=''])")
        return page

    yield opened
    context.close()
    assert faults == []


def click_on(page, point, view=0):
    page.evaluate("new Promise(requestAnimationFrame)")
    x, y, _ = page.evaluate(ON_SCREEN, [list(map(float, point)), view])
    page.locator("canvas").nth(view).click(position={"x": x, "y": y})


def look_from_above(page):
    page.evaluate("page.views[0].face([0, 0.3, 1], [0, 1, 0])")


def saved(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save corrections").click()
    download.value.save_as(path)
    return pd.read_csv(path)


def count(page):
    return int(page.inner_text("#count").split()[0])


def test_what_the_mouse_corrects_outlives_a_reload_and_changes_the_run(visit, project, tmp_path):
    folder = shutil.copytree(project, tmp_path / "copy")
    page = visit(folder / "out" / "review.html")
    assert page.locator("#entries option").all_inner_texts() == [HOSTILE, "wt/plain"]
    look_from_above(page)
    page.get_by_role("button", name="Reject R").click()
    click_on(page, FIRST - [0, 0.3, 0])
    assert count(page) == FOUND - 1
    page.keyboard.press("a")
    click_on(page, MOUND)
    page.keyboard.press("s")
    click_on(page, LEFT - [0, 0.2, 0])
    for keys, expected in [("Control+z", 0), ("Control+z", -1), ("Control+y", 0), ("Control+y", 1)]:
        page.keyboard.press(keys)
        assert count(page) == FOUND + expected
    page = visit(folder / "out" / "review.html")
    assert count(page) == FOUND + 1
    assert saved(page, folder / "fixes.csv")["action"].tolist() == ["reject", "add", "split"]

    assert run_in(folder, corrections=folder / "fixes.csv").failures == ()
    dendrites = pd.read_csv(folder / "out" / "segmented" / "dendrites.csv")
    assert dendrites["spines"].tolist() == [FOUND + 1, FOUND]
    assert dendrites["spines_per_um"].tolist() == pytest.approx([4 / 9, 3 / 9], rel=0.02)
    added = pd.read_csv(folder / "out" / "segmented" / "spines.csv").query("corrected == 'add'")
    assert added["x"].tolist() == pytest.approx([MOUND[0]], abs=0.1)

    # A second round starts from the first, even if it is not given the file.
    page = visit(api.review(folder / "out", folder / "again.html").output)
    assert count(page) == FOUND + 1
    assert saved(page, folder / "again.csv").equals(pd.read_csv(folder / "fixes.csv"))


def test_keys_step_from_the_most_doubtful_and_set_a_class_and_a_base(visit, project, tmp_path):
    page = visit(project / "out" / "review.html")
    page.keyboard.press("n")
    assert "second head" in page.inner_text("#warnings")
    page.keyboard.press("n")
    assert "mushroom" in page.inner_text("#facts")
    for key in "23b":
        page.keyboard.press(key)
    page.keyboard.press("w")
    look_from_above(page)
    click_on(page, [-3, 0.9, 0])
    rows = saved(page, tmp_path / "fixes.csv")
    assert rows[["action", "value"]].to_numpy().tolist() == [["class", "thin"], ["base", "spine"]]
    assert rows.loc[1, [*"xyz"]].to_numpy(float) / STORED == pytest.approx([-3, 0.9, 0], abs=0.07)


def test_dragging_turns_and_each_colouring_differs(visit, project):
    page, pictures = visit(project / "out" / "review.html"), set()
    canvas = page.locator("#view")
    page.keyboard.press("a")
    for colouring in ("number", "class", "volume", "doubt", None):
        if colouring:
            page.select_option("#colours", colouring)
        else:
            ends = {"source_position": {"x": 9, "y": 9}, "target_position": {"x": 480, "y": 300}}
            canvas.drag_to(canvas, **ends)
        page.evaluate("new Promise(requestAnimationFrame)")
        pictures.add(canvas.evaluate("(canvas) => canvas.toDataURL()"))
    assert len(pictures) == 5
    assert count(page) == FOUND


def test_an_earlier_file_is_loaded_and_rows_of_other_names_are_kept(visit, project, tmp_path):
    text = "Name;Action;X;Y;Z\r\nWT\\plain.ply;Reject;-3000;1800,5;0\r\nother;add;1;2;3\r\n"
    (tmp_path / "old.csv").write_text(text, encoding="utf-8-sig")
    (tmp_path / "bad.csv").write_text("name,action,x,y,z\na,<b>,1,2,3")
    page = visit(project / "out" / "review.html")
    for file, answer in [("bad.csv", "row 1 needs"), ("old.csv", "from the file: 2")]:
        page.set_input_files("#file", tmp_path / file)
        page.get_by_text(answer).wait_for()
    page.keyboard.press("PageDown")
    page.get_by_text("2 spines").wait_for()
    assert saved(page, tmp_path / "new.csv")["y"].tolist() == [1800.5, 2]


def test_a_blind_page_shows_no_name_and_a_large_batch_loads_as_needed(
    visit, cli, project, tmp_path
):
    options = ("--blind", "--seed", 3, "--set", "review.max_page_mb=0", "-j", 1)
    assert cli("review", project / "out", "-o", tmp_path / "a #1.html", *options).exit_code == 0
    assert len(list((tmp_path / "a #1_files").iterdir())) == 2
    page = visit(tmp_path / "a #1.html")
    page.keyboard.press("n")
    page.keyboard.press("x")
    assert page.locator("#entries option").all_inner_texts() == ["Dendrite 1", "Dendrite 2"]
    assert "plain" not in page.inner_text("body")
    assert page.is_disabled("#blind")
    assert saved(page, tmp_path / "fixes.csv")["name"].tolist() == ["wt/plain"]


def test_a_stack_shows_its_projection_which_takes_clicks(visit, tmp_path):
    rng = np.random.default_rng(0)
    voxels = imaged(dendrite_scene(rng, length=8, density=0.5), CONFOCAL, rng)
    tifffile.imwrite(tmp_path / "s.tif", voxels.T)
    settings = api.Settings(kind="spine", voxel_size=CONFOCAL.voxel_size, jobs=1)
    cut = api.segment(tmp_path / "s.tif", tmp_path / "cut", settings)
    page = visit(api.review(cut.output, tmp_path / "r.html", settings).output)
    page.keyboard.press("r")
    click_on(page, api.read_mesh(cut.products[0].path).centroid, view=1)
    saved(page, fixes := tmp_path / "fixes.csv")
    again = api.segment(tmp_path / "s.tif", cut.output, settings.replace(corrections=fixes))
    assert len(again.products) == len(cut.products) - 1


def test_a_soma_is_rejected_on_the_page(visit, tmp_path):
    api.write_mesh(tmp_path / "pair.ply", ball(6000) + ball(5000, (30000, 0, 0)))
    settings = api.Settings(units="nm", jobs=1)
    cut = api.segment(tmp_path / "pair.ply", tmp_path / "cut", settings)
    page = visit(api.review(cut.output, tmp_path / "r.html", settings).output)
    page.keyboard.press("r")
    click_on(page, [30, 0, 0])
    saved(page, fixes := tmp_path / "fixes.csv")
    again = api.segment(tmp_path / "pair.ply", cut.output, settings.replace(corrections=fixes))
    assert [round(api.read_mesh(soma.path).centroid[0]) for soma in again.products] == [0]


def test_a_damaged_dendrite_costs_only_itself_and_a_wrong_folder_is_refused(cli, project, tmp_path):
    folder = shutil.copytree(project / "out" / "segmented", tmp_path / "cut")
    (folder / "wt" / "plain" / "spine_1.ply").write_text("damaged")
    done = cli("review", folder, "-o", tmp_path / "r.html", "-j", 1)
    assert (done.exit_code, (tmp_path / "r.html").exists()) == (1, True)
    assert "spine_1.ply" in done.output
    assert "`segment` wrote" in cli("review", project / "in", "-o", tmp_path / "x.html").output
