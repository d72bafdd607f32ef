"""Real dendrites dealt at random into two groups of animals, from their folders to the report."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured, show
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.study.comparison import compare_groups

ANIMALS, SCALING, DEALS = 8, 1.2, 200
CONFIGURATION = """\
kind: spine
input: dendrites
folders: genotype/animal/dendrite
z_scale: 0.25
output: results
"""


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from trial(Path(folder))


def trial(folder: Path) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    sources = sorted((DATA / "confocal-spines" / "dendrites").iterdir())
    for source, animal in zip(sources, _dealt(len(sources), rng), strict=True):
        (folder / "dendrites" / animal).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / "dendrites" / animal / source.name)
    (folder / "study.yaml").write_text(CONFIGURATION)
    found = _run(folder)
    clear = found[found["p_adjusted"] < 0.05]
    value = f"{len(clear)} of {len(found)} significant; {found['units'].iloc[-1]}"
    yield Figure("Dealt at random", value, "none", clear.empty)
    yield _dealt_again(folder / "results", rng)

    for path in (folder / "dendrites" / "treated").rglob("*.off"):
        write_mesh(path, read_mesh(path).apply_scale(SCALING))
    found = _run(folder)
    clear = found[found["p_adjusted"] < 0.05]
    changes = (f"{r.measure} {r.difference / r.reference_mean:+.0%}" for r in clear.itertuples())
    yield Figure("One group scaled by 20%", ", ".join(changes), "found", not clear.empty)


def _dealt(count: int, rng: np.random.Generator) -> list[str]:
    """The folder of each dendrite. Both groups number their animals from 1."""
    animals = rng.permutation(count) % ANIMALS
    return [f"{('control', 'treated')[animal % 2]}/{animal // 2 + 1}" for animal in animals]


def _run(folder: Path) -> pd.DataFrame:
    run_measured([*NEUROMORPH, "run", folder / "study.yaml", "-j", "1"], allowed=(0, 1))
    return pd.read_csv(folder / "results" / "study" / "comparisons.csv")


def _dealt_again(results: Path, rng: np.random.Generator) -> Figure:
    """The same measurements in other deals, which shows the error rate on real distributions."""
    names = ("segmented/dendrites.csv", "features.csv", "classes.csv")
    tables = [pd.read_csv(results / name) for name in names]
    dendrites, deals = tables[0]["name"], []
    for _ in range(DEALS):
        folders = pd.Series(_dealt(len(dendrites), rng)).str.split("/", expand=True)
        groups = folders.set_axis(["genotype", "animal"], axis="columns")
        groups = groups.assign(name=dendrites, dendrite=dendrites)
        deals.append(compare_groups(tables, "genotype", groups=groups).comparisons)
    single = np.mean([deal["p_value"] < 0.05 for deal in deals])
    anything = np.mean([(deal["p_adjusted"] < 0.05).any() for deal in deals])
    value = f"{single:.1%} of tests, and after correction {anything:.1%} of reports"
    return Figure(
        f"Significant in {DEALS} other deals", value, "3-7% of tests", 0.03 <= single <= 0.07
    )


if __name__ == "__main__":
    show(figures())
