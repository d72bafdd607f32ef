"""The size of the review page and the time to its first picture, in headless Chromium.

A folder that `segment` wrote of the confocal dendrites may be given, to spare doing that again.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured, show

LARGE_BATCH = 1000
SHOWN = "body[data-shown]:not([data-shown=''])"
FRAME_MS = """() => {
    const start = performance.now();
    for (let i = 0; i < 20; i++) page.views[0].draw(page.appearance);
    return (performance.now() - start) / 20;
}"""


def page_figures(label: str, segmented: Path, file: Path, browser: Browser) -> Iterator[Figure]:
    cost = run_measured([*NEUROMORPH, "review", segmented, "-o", file, "-j", 1])
    yield Figure(f"{label}: to write", f"{cost.cpu_seconds:.0f} s of CPU, {cost.peak_mb:.0f} MB")
    size = file.stat().st_size / 1e6
    yield Figure(f"{label}: the page", f"{size:.1f} MB", "< 50 MB", size < 50)
    page, start = browser.new_context(offline=True).new_page(), time.perf_counter()
    page.goto(file.as_uri())
    page.wait_for_selector(SHOWN)
    seconds = time.perf_counter() - start
    yield Figure(f"{label}: first dendrite shown", f"{seconds:.1f} s", "< 3 s", seconds < 3)
    yield Figure(f"{label}: a frame", f"{page.evaluate(FRAME_MS):.0f} ms")


def repeated(segmented: Path, folder: Path) -> Path:
    """A large batch of links to the dendrites."""
    checks = sorted((segmented / "_checks").glob("*.spines.ply"))
    (folder / "_checks").mkdir(parents=True)
    for number in range(LARGE_BATCH):
        name = checks[number % len(checks)].name.removesuffix(".spines.ply")
        (folder / f"d{number}").mkdir()
        for file in (segmented / name).glob("*"):
            (folder / f"d{number}" / file.name).symlink_to(file)
        for ending in (".spines.ply", ".spines.json"):
            link = folder / "_checks" / f"d{number}{ending}"
            link.symlink_to(segmented / "_checks" / f"{name}{ending}")
    return folder


def figures(segmented: Path | None = None) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as driver:
        folder = Path(name)
        if segmented is None:
            segmented, dendrites = folder / "segmented", DATA / "confocal-spines" / "dendrites"
            options = ["--kind", "spine", "--z-scale", 0.25]
            run_measured([*NEUROMORPH, "segment", dendrites, "-o", segmented, *options])
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        yield from page_figures("41 dendrites", segmented, folder / "few.html", browser)
        many = repeated(segmented, folder / "many")
        yield from page_figures(f"{LARGE_BATCH:,} dendrites", many, folder / "many.html", browser)


if __name__ == "__main__":
    show(figures(*(Path(given).absolute() for given in sys.argv[1:])))
