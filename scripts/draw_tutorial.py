"""Draw the tutorial's pictures from a demo: `python scripts/draw_tutorial.py demo`.

It needs Playwright, and Chromium on the PATH.
"""

import shutil
import sys
from io import BytesIO
from pathlib import Path

import trimesh
from PIL import Image
from playwright.sync_api import sync_playwright

from neuromorph.report.render import Surface, camera_on, contact_sheet, render

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SIZE, SPAN = 440, 9.8


def dendrites(results: Path) -> Image.Image:
    """The first dendrite of each genotype, to one scale."""
    pictures, genotypes = [], ["wt", "ko"]
    for genotype in genotypes:
        mesh = trimesh.load_mesh(min((results / "segmented/_checks" / genotype).rglob("*.ply")))
        camera = camera_on(mesh.vertices, up=(0, 1, 0), toward=(0, 0, 1), span=SPAN)
        picture = render([Surface(mesh)], camera=camera, size=SIZE)
        pictures.append(picture.crop((0, SIZE // 7, SIZE, SIZE - SIZE // 7)))
    return contact_sheet(pictures, genotypes)


def report_parts(results: Path) -> dict[str, Image.Image]:
    """The top of the report, and the figure of the spines' length."""
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 960, "height": 1400})
        page.goto((results / "study" / "report.html").absolute().as_uri())
        findings = page.locator("#findings").bounding_box()
        top = {"x": 0, "y": 50, "width": 960, "height": findings["y"] + findings["height"] - 40}
        shots = {"report": page.screenshot(clip=top)}
        shots["length"] = page.get_by_alt_text("Spine length").screenshot()
    return {name: Image.open(BytesIO(shot)) for name, shot in shots.items()}


if __name__ == "__main__":
    results = Path(sys.argv[1], "mice")
    for name, picture in {"dendrites": dendrites(results), **report_parts(results)}.items():
        picture.convert("RGB").quantize(128).save(IMAGES / f"tutorial-{name}.png", optimize=True)
