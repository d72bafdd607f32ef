"""Everyday commands beside release 0.1.0: the least of several alternating runs, from nothing."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import DATA, NEUROMORPH, Cost, Figure, release, run_measured, show

SPINES = DATA / "confocal-spines"
READING = ["--kind", "spine", "--z-scale", 0.25, "--points", SPINES / "points.csv"]
# The arguments, the number of runs, and the speed to reach.
WORK = {
    "`features` on one spine": (["features", SPINES / "spines/1/spine_0.off", *READING], 7, 1.5),
    "`features` on the 253 confocal spines": (["features", SPINES / "spines", *READING], 5, 1.4),
    "`segment` on six damaged neurons": (["segment", DATA / "somas" / "damaged"], 5, 1.4),
}


def cost(command: list[object]) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        return run_measured([*command, "-o", Path(scratch, "out")])


def figures() -> Iterator[Figure]:
    for work, (arguments, runs, target) in WORK.items():
        costs = [
            [cost([*each, *arguments]) for each in (NEUROMORPH, release())] for _ in range(runs)
        ]
        ours, old = (min(each, key=lambda run: run.seconds) for each in zip(*costs, strict=True))
        ratio = old.seconds / ours.seconds
        value = (
            f"{ratio:.2f}× ({ours.seconds:.2f} s against {old.seconds:.2f} s; "
            f"CPU {ours.cpu_seconds:.1f} s against {old.cpu_seconds:.1f} s)"
        )
        yield Figure(f"{work}, over release 0.1.0", value, f"≥ {target}×", ratio >= target)


if __name__ == "__main__":
    show(figures())
