"""The report of a whole run, as a reader meets it in a browser with no network."""

import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from neuromorph.io.meshes import write_mesh
from neuromorph.io.settings import load_settings
from neuromorph.phantoms.spines import random_spine
from neuromorph.pipeline.run import run

HOSTILE = '<b>&"x'
QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(0)
    classes = ["stubby", "thin"] * 6
    names = [f"{HOSTILE} {number}" for number in range(len(classes))]
    for name, spine_class in zip(names, classes, strict=True):
        write_mesh(folder / "spines" / f"{name}.ply", random_spine(spine_class, rng).mesh)
    (folder / "spines" / f"{HOSTILE} empty.ply").touch()
    groups = {"name": names, HOSTILE: [f"</script>{spine_class}" for spine_class in classes]}
    pd.DataFrame(groups).to_csv(folder / "groups.csv", index=False)
    flags = {"input": folder / "spines", "output": folder, "kind": "spine", "jobs": 1}
    flags |= {"stages": "features,classify,cluster,explain", "cluster.clusters": "1-2"}
    flags |= {"cluster.resamples": 2, "explain.groups": folder / "groups.csv", "explain.gallery": 4}
    return run(load_settings(flags=flags)).report


@dataclass
class Visit:
    page: object
    errors: list
    requests: list


@pytest.fixture(scope="module")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def visit(chromium, report, tmp_path_factory):
    # A copy with nothing beside it shows that the one file is enough.
    alone = shutil.copy(report, tmp_path_factory.mktemp("alone"))
    seen = Visit(chromium.new_context(offline=True).new_page(), [], [])
    seen.page.on("console", lambda message: seen.errors.append(message.text))
    seen.page.on("pageerror", lambda error: seen.errors.append(error))
    seen.page.on("request", lambda request: seen.requests.append(request.url))
    seen.page.goto(f"file://{alone}")
    return seen


def test_the_page_has_every_section_of_a_run(report):
    text = report.read_text()
    for section in ("clusters", "separation", "features", "groups", "network", "classes"):
        assert f'<section id="{section}">' in text
    assert text.count("data:image/jpeg") == 4
    assert "These are 4 of 12" in text
    assert str(report.parent.parent) not in text


def test_the_page_opens_offline_with_every_picture_and_no_error(visit):
    assert visit.page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert len([url for url in visit.requests if not url.startswith("data:")]) == 1
    assert visit.errors == []


def test_dragging_turns_the_shape(visit):
    page, canvas = visit.page, visit.page.locator("canvas").first
    before = canvas.evaluate("(canvas) => canvas.toDataURL()")
    canvas.drag_to(canvas, source_position={"x": 40, "y": 40}, target_position={"x": 140, "y": 90})
    page.evaluate("new Promise(requestAnimationFrame)")
    assert canvas.evaluate("(canvas) => canvas.toDataURL()") != before
    assert visit.errors == []


def test_markup_in_a_name_stays_text(visit):
    page = visit.page
    first = page.locator(".member").first.inner_text()
    page.get_by_role("button", name="show another").first.click()
    assert first != page.locator(".member").first.inner_text()
    for place in (".member", "#findings", "#groups", "#checks", "#failures"):
        assert HOSTILE in page.locator(place).first.inner_text()
    assert "</script>thin" in page.locator("#groups").text_content()
