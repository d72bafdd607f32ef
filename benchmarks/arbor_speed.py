"""How fast arbors grow, against NeuroTS on the same cells. Each runs on one core."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.arbor_peers import NeuroTS
from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured, show

CELLS = 100


def figures(count: int = CELLS) -> Iterator[Figure]:
    real, arbor = DATA / "arbors" / "mouse-layer5", [*NEUROMORPH, "arbor"]
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name), Path(name, "model.json")
        fit = run_measured([*arbor, "fit", real, "-o", model, "-j", 1]).seconds
        grow = run_measured([*arbor, "simulate", model, "-n", count, "-o", folder, "-j", 1]).seconds
        start = time.perf_counter()
        peer = NeuroTS(real)
        fitted = time.perf_counter()
        list(peer.grow(count, folder))
        peer_fit, peer_grow = fitted - start, time.perf_counter() - fitted
    yield Figure("Fitting 69 layer 5 cells", f"{fit:.1f} s (NeuroTS {peer_fit:.1f} s)")
    yield Figure(
        f"Growing and writing an arbor, mean of {count}; ours with start-up and the picture",
        f"{grow / count:.3f} s (NeuroTS {peer_grow / count:.3f} s): {peer_grow / grow:.1f}×",
        "≥ 2×",
        peer_grow >= 2 * grow,
    )


if __name__ == "__main__":
    show(figures())
