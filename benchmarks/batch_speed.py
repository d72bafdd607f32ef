"""How `features` scales with workers and with the count, on copies of the confocal spines."""

import shutil
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

from benchmarks.harness import DATA, NEUROMORPH, Cost, Figure, run_measured, show
from neuromorph.io.tables.points import read_points
from neuromorph.io.tables.sheets import write_sheet

SPINES = DATA / "confocal-spines"


def copy_spines(folder: Path, count: int) -> None:
    rows = []
    for i, (name, point) in enumerate(
        islice(cycle(zip(*read_points(SPINES / "points.csv"), strict=True)), count)
    ):
        copy = f"{i // 100}/{i}"
        (folder / copy).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(SPINES / "spines" / f"{name}.off", folder / f"{copy}.off")
        rows.append([copy, *point])
    write_sheet(folder / "points.csv", ["name", *"xyz"], rows)


def measure(folder: Path, jobs: int) -> Cost:
    options = ["--kind", "spine", "--z-scale", 0.25, "--points", folder / "points.csv", "-j", jobs]
    return run_measured([*NEUROMORPH, "features", folder, "-o", f"{folder}-{jobs}.csv", *options])


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        copy_spines(small, 1_000)
        copy_spines(large, 10_000)
        one, two = measure(small, jobs=1), measure(small, jobs=2)
        gain = one.seconds / two.seconds
        yield Figure("Two workers over one, 1,000 spines", f"{gain:.2f}×", "≥ 1.7×", gain >= 1.7)
        many = measure(large, jobs=2)
        ratio = many.seconds / two.seconds
        value = f"{ratio:.1f}× ({many.seconds:.0f} s)"
        yield Figure("Time of 10,000 spines over 1,000", value, "≤ 11×", ratio <= 11)
        value = f"{many.peak_mb:.0f} MB against {two.peak_mb:.0f} MB"
        yield Figure("Peak memory of the same", value, "flat", many.peak_mb <= 1.15 * two.peak_mb)
        share = measure(large, jobs=2).seconds / many.seconds
        yield Figure("Rerun of the 10,000 over the first run", f"{share:.1%}", "< 5%", share < 0.05)


if __name__ == "__main__":
    show(figures())
