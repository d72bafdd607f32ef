"""How the time to trace grows with the cable, and the spines of a whole neuron against 0.1.0."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import skeletor

from benchmarks.harness import DATA, NEUROMORPH, Figure, release, run_measured, show
from neuromorph.arbor.measures import length
from neuromorph.arbor.tree import Tracing
from neuromorph.io.tracings import read_tracing
from neuromorph.phantoms.arbors import solid_of
from neuromorph.skeleton.trace import trace_neuron

CELL = DATA / "arbors" / "mouse-layer5" / "480003970.swc"
REPEATS = 2


def cpu_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def first_tenth(cell: Tracing) -> Tracing:
    cable = np.cumsum([section.length for section in cell.sections])
    return cell.without(np.flatnonzero(cable > cable[-1] / 10))


def scaling() -> Iterator[Figure]:
    large = read_tracing(CELL)[0]
    small = first_tenth(large)
    part, whole = (solid_of(cell, np.random.default_rng(0)) for cell in (small, large))
    short, long = cpu_seconds(lambda: trace_neuron(part)), cpu_seconds(lambda: trace_neuron(whole))
    ratio = long / short * 10 * length(small) / length(large)
    sizes = f"{length(small):,.0f} and {length(large):,.0f} µm"
    yield Figure(
        f"Time for ten times the cable ({sizes})", f"{ratio:.1f} times", "≤ 12", ratio <= 12
    )
    peer = cpu_seconds(lambda: skeletor.skeletonize.by_wavefront(whole.copy(), progress=False))
    yield Figure("The larger, in CPU seconds", f"{long:.1f}; skeletor {peer:.1f}")


def whole_neuron(folder: Path) -> Iterator[Figure]:
    segment = [
        "segment",
        DATA / "em" / "two-somas.off",
        "--kind",
        "spine",
        "--units",
        "nm",
        "-j",
        1,
    ]
    old = run_measured([*release(), *segment, "-o", folder / "old"]).cpu_seconds
    new = run_measured([*NEUROMORPH, *segment, "-o", folder / "new"]).cpu_seconds
    value = f"{new:.1f} s against {old:.1f} s: {old / new:.1f} times as fast"
    yield Figure("Spines of two-somas.off, CPU, against 0.1.0", value, "≥ 4 times", old >= 4 * new)


def figures() -> Iterator[Figure]:
    yield from scaling()
    with tempfile.TemporaryDirectory() as folder:
        yield from whole_neuron(Path(folder))


if __name__ == "__main__":
    show(figures())
