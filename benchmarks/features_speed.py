"""What `features` costs over bare reading and exact geodesics, and its memory over 7,000 spines."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.batch_speed import copy_spines, measure
from benchmarks.harness import Figure, run_measured, show

FEW, MANY = 1_000, 7_000


def figures(few: int = FEW, many: int = MANY) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        copy_spines(small, few)
        copy_spines(large, many)
        bare = run_measured([sys.executable, "-m", "benchmarks.features_bare", small])
        ours = measure(small, jobs=1)
        for what, cost in {"Bare reading and exact geodesics": bare, "`features`": ours}.items():
            yield Figure(f"{what}, {few:,} spines", f"{cost.cpu_seconds:.1f} CPU s")
        ratio = ours.cpu_seconds / bare.cpu_seconds
        yield Figure("`features` over the bare work", f"{ratio:.2f}×", "≤ 3×", ratio <= 3)
        most = measure(large, jobs=2)
        yield Figure(f"`features`, {many:,} spines, two workers", f"{most.seconds:.0f} s")
        label = f"Peak memory, {many:,} spines against {few:,}"
        value = f"{most.peak_mb:.0f} MB against {ours.peak_mb:.0f} MB"
        yield Figure(label, value, "flat", most.peak_mb <= 1.15 * ours.peak_mb)


if __name__ == "__main__":
    show(figures())
