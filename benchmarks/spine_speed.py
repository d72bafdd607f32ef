"""What one `neuromorph run` costs from the real dendrites to a report, and what repair costs."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.harness import NEUROMORPH, Figure, run_measured, show
from benchmarks.spine_detection_accuracy import FOLDER, Z_SCALE
from benchmarks.spine_repair_accuracy import confocal_spines, volume_errors, without_lowest_fifth

CONFIGURATION = f"""\
kind: spine
input: '{FOLDER / "dendrites"}'
z_scale: {Z_SCALE}
stages: [segment, features, classify, cluster, explain]
"""


def _run_figures(folder: Path) -> Iterator[Figure]:
    (folder / "run.yaml").write_text(CONFIGURATION, encoding="utf-8")
    cost = run_measured([*NEUROMORPH, "run", folder / "run.yaml", "-o", folder / "out", "-q"])
    dendrites, classes, clusters = (
        pd.read_csv(folder / "out" / table)
        for table in ("segmented/dendrites.csv", "classes.csv", "clusters/assignments.csv")
    )
    label, found = f"`run` on {len(dendrites)} dendrites", dendrites.spines.sum()
    reported = (folder / "out" / "report" / "report.html").is_file()
    yield Figure(
        f"{label}: spines classed, clustered and reported",
        f"{len(clusters)} of {found}",
        "all",
        reported and len(classes) == len(clusters) == found,
    )
    yield Figure(f"{label}: time, memory", f"{cost.seconds:.0f} s, {cost.peak_mb:.0f} MB")


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _run_figures(Path(folder))
    spines, start = confocal_spines(Z_SCALE)[::5], time.process_time()
    volume_errors(spines, without_lowest_fifth)
    each = (time.process_time() - start) / len(spines)
    yield Figure("Cutting, repairing and checking one spine", f"{1000 * each:.0f} ms of CPU")


if __name__ == "__main__":
    show(figures())
