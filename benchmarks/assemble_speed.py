"""The time and memory of one whole cell as a mesh, with 1,000 spines and with 5,000."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.assemble_accuracy import is_sound, pruned
from benchmarks.harness import DATA, NEUROMORPH, Cost, Figure, run_measured, show
from neuromorph.io.meshes import read_mesh
from neuromorph.io.tracings import read_tracing, write_swc

# A real cell with about 5,500 µm of dendrite.
CELL = "488698341.swc"
FEW, MANY = 1000, 5000


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, each = Path(scratch), {}
        assembled(10, folder)  # So that neither of the timed runs compiles anything.
        for cable in (FEW, MANY):
            cost, cell = assembled(cable, folder)
            each[cable] = cost.cpu_seconds / cell["spines"]
            what = f"{cell['spines']:,} spines, {cell['faces']:,} faces"
            is_met = cost.cpu_seconds <= 150 and cost.peak_mb < 4000
            took = f"{cost.cpu_seconds:.0f} s of CPU, {cost.peak_mb:.0f} MB"
            yield Figure(what, took, "≤ 150 s, 4 GB", is_met)
        growth = each[MANY] / each[FEW]
        yield Figure("Time a spine, many over few", f"{growth:.2f}", "≤ 1.2", growth <= 1.2)
        sound = is_sound(read_mesh(folder / "out" / "cell.ply"))
        yield Figure("The larger is sound by MeshLab", "yes" if sound else "no", "yes", sound)


def assembled(cable: float, folder: Path) -> tuple[Cost, pd.Series]:
    tracing = read_tracing(next((DATA / "arbors").rglob(CELL)))[0]
    write_swc(folder / "cell.swc", pruned(tracing, cable), "part of a cell")
    cost = run_measured(
        [*NEUROMORPH, "assemble", folder / "cell.swc", "-o", folder / "out", "--mesh"]
    )
    return cost, pd.read_csv(folder / "out" / "cells.csv").iloc[0]


if __name__ == "__main__":
    show(figures())
