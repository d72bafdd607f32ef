"""Start-up, beside the bare interpreter importing click: the least of many alternating runs."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured, show

REPEATS = 15


def figures() -> Iterator[Figure]:
    neuron = min((DATA / "somas" / "damaged").iterdir())
    spines = DATA / "confocal-spines"
    spine = [spines / "spines/1/spine_0.off", "--kind", "spine", "--points", spines / "points.csv"]
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "`--help`": (3, ["--help"]),
            "`repair` of one neuron, up to date": (
                10,
                ["repair", neuron, "-o", Path(folder, "a.ply")],
            ),
            "`features` of one spine, up to date": (
                10,
                ["features", *spine, "-o", Path(folder, "a.csv")],
            ),
        }
        for measure, (most, arguments) in commands.items():
            pair = [sys.executable, "-c", "import click"], [*NEUROMORPH, *arguments]
            times = [[run_measured(command).seconds for command in pair] for _ in range(REPEATS)]
            bare, ours = map(min, zip(*times, strict=True))
            value = f"{ours / bare:.1f}× ({ours * 1e3:.0f} ms against {bare * 1e3:.0f} ms)"
            yield Figure(
                f"{measure}, over importing click", value, f"≤ {most}×", ours <= most * bare
            )


if __name__ == "__main__":
    show(figures())
