"""`segment --kind spine` on stacks: beside release 0.1.0, and on ever larger fields."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from benchmarks.harness import NEUROMORPH, Cost, Figure, release, run_measured, show
from benchmarks.imaging_scoring import FOLDER
from neuromorph.phantoms.stacks import TWO_PHOTON, dendrite_scene, imaged

# A field is tiled with blocks of this side, each with 50 µm of dendrite, 16 bits deep.
BLOCK = 512
PLANES = 100
SIDES = (512, 1024, 2048)


def segment(program: Sequence[object], inputs: Sequence[Path], output: Path) -> Cost:
    return run_measured([*program, "segment", *inputs, "--kind", "spine", "-o", output, "-j", 1])


def write_field(path: Path, side: int) -> None:
    rng = np.random.default_rng(0)
    scene = dendrite_scene(rng, length=50, specks=10)
    dendrite = imaged(scene, TWO_PHOTON, rng).T[:, :BLOCK, :BLOCK]
    block = rng.poisson(np.median(dendrite) / 2.5, (PLANES, BLOCK, BLOCK)).astype(np.uint16) * 25
    block[tuple(slice(20, 20 + size) for size in dendrite.shape)] = 10 * dendrite.astype(np.uint16)
    pixel, _, plane = TWO_PHOTON.voxel_size
    tifffile.imwrite(
        path,
        np.tile(block, (1, side // BLOCK, side // BLOCK)),
        imagej=True,
        resolution=(1 / pixel, 1 / pixel),
        metadata={"spacing": plane, "unit": "um", "axes": "ZYX"},
    )


def size_figures(folder: Path) -> Iterator[Figure]:
    rates = []
    for side in SIDES:
        write_field(path := folder / "field.tif", side)
        cost = segment(NEUROMORPH, [path], output := folder / f"field{side}")
        rates.append(cost.cpu_seconds / side**2)
        spines = len(pd.read_csv(output / "spines.csv"))
        value = f"{cost.cpu_seconds:.0f} s, {cost.peak_mb / 1024:.2f} GB, {spines} spines"
        yield Figure(f"{side} × {side} × {PLANES}", value, "< 4 GB", cost.peak_mb < 4096)
    growth = rates[-1] / rates[-2]
    yield Figure(
        "Time a voxel, largest over the one before", f"{growth:.2f}", "≤ 1.2", growth <= 1.2
    )


def release_figures(folder: Path) -> Iterator[Figure]:
    stacks = sorted(FOLDER.glob("*.tif"))
    ours = segment(NEUROMORPH, stacks, folder / "ours").cpu_seconds
    theirs = segment(release(), stacks, folder / "theirs").cpu_seconds
    value = f"{theirs / ours:.1f} ({ours:.0f} s of CPU against {theirs:.0f} s)"
    yield Figure(
        "Three two-photon stacks: times as fast as 0.1.0", value, "≥ 5", theirs >= 5 * ours
    )


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_field(folder / "warm.tif", BLOCK)
        segment(NEUROMORPH, [folder / "warm.tif"], folder / "warm")  # Compiles the inner loops.
        yield from release_figures(folder)
        yield from size_figures(folder)


if __name__ == "__main__":
    show(figures())
