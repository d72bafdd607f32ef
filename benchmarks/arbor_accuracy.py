"""How well arbors are measured and simulated. NeuroM computes every measure that is tested."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp

from benchmarks import arbor_faults
from benchmarks.arbor_peers import NeuroTS, neurom_table
from benchmarks.harness import DATA, Figure, show
from neuromorph.arbor.neurites import stems_of_kind, with_apical_found
from neuromorph.arbor.tree import Kind, Tracing
from neuromorph.io.tracings import read_tracing, write_swc
from neuromorph.pipeline.stages.arbor import fit_arbors, measure_arbors, simulate_arbors
from neuromorph.settings.arbor import ArborSettings
from neuromorph.settings.root import DEFAULTS, Settings

CELLS = 100
SEEDS = range(5)
ENOUGH = 10
POPULATIONS = ("mouse-layer5", "mouse-layer23")


def tracings(population: str) -> list[Path]:
    return sorted((DATA / "arbors" / population).glob("*.swc"))


def simulated(real: Sequence[Path], seed: int, folder: Path) -> list[Path]:
    """Fit and simulate with one seed and otherwise default settings."""
    settings = DEFAULTS.replace(seed=seed, jobs=1)
    model = fit_arbors(real, folder / "model.json", settings).path
    return simulate_arbors(model, CELLS, folder / "simulated", settings)


def passed(real: pd.DataFrame, other: pd.DataFrame) -> int:
    return int((ks_2samp(real, other).pvalue > 0.05).sum())


def listed(counts: Sequence[int]) -> str:
    return ", ".join(map(str, counts))


def measuring(folder: Path) -> Iterator[Figure]:
    table = folder / "measures.csv"
    whole = Settings(arbor=ArborSettings(neurites="all"))
    odd = len(pd.read_csv(measure_arbors(DATA / "odd-tracings", table, whole).path))
    yield Figure("Odd tracings measured", f"{odd} of 11", "11", odd == 11)
    paths = [path for population in POPULATIONS for path in tracings(population)]
    ours, theirs = pd.read_csv(measure_arbors(paths, table).path), neurom_table(paths)
    ours = ours.set_index(ours["name"].astype(str)).loc[theirs.index, theirs.columns]
    worst = ((ours - theirs).abs() / theirs).max(axis=None)
    measure = f"Greatest difference from NeuroM, 12 measures of {len(paths)} cells"
    yield Figure(measure, f"{worst:.5%}", "≤ 0.1%", worst <= 1e-3)


def realism(population: str, folder: Path) -> Iterator[Figure]:
    paths = tracings(population)
    real, ours = neurom_table(paths), []
    for seed in SEEDS:
        grown = simulated(paths, seed, folder)
        ours.append(passed(real, neurom_table(grown)))
    measure = f"{population}: measures passed, by seed"
    yield Figure(measure, listed(ours), f"≥ {ENOUGH} of 12", min(ours) >= ENOUGH)
    yield from arbor_faults.compared(population, paths, grown)
    peer = passed(real, neurom_table(NeuroTS(paths[0].parent).grow(CELLS, folder / "neurots")))
    yield Figure(f"{population}: NeuroTS passes", str(peer), "fewer than ours", peer < min(ours))


def held_out(folder: Path) -> Iterator[Figure]:
    paths = tracings(POPULATIONS[0])
    real, ours, halves = neurom_table(paths), [], []
    for seed in SEEDS:
        seen, unseen = np.array_split(np.random.default_rng(seed).permutation(len(paths)), 2)
        grown = simulated([paths[index] for index in seen], seed, folder)
        ours.append(passed(real.iloc[unseen], neurom_table(grown)))
        halves.append(passed(real.iloc[unseen], real.iloc[seen]))
    yield Figure("Fitted to half of layer 5, passed against the other half, by split", listed(ours))
    yield Figure("The real half itself, against the other half", listed(halves))


def as_basal(cell: Tracing, *kinds: Kind) -> Tracing:
    """Only the trees of these kinds, labelled basal."""
    kept = cell.without([stem for stem in cell.stems if cell.sections[stem].kind not in kinds])
    return replace(kept, sections=tuple(replace(s, kind=Kind.BASAL) for s in kept.sections))


def apical_dendrites(folder: Path) -> Iterator[Figure]:
    """They test the search for a mislabelled one, and the model on a very different population."""
    cells = [read_tracing(path)[0] for name in POPULATIONS for path in tracings(name)]
    mislabelled = (with_apical_found(as_basal(cell, Kind.BASAL, Kind.APICAL))[0] for cell in cells)
    found = sum(bool(stems_of_kind(cell, Kind.APICAL)) for cell in mislabelled)
    invented = sum(bool(with_apical_found(as_basal(cell, Kind.BASAL))[1]) for cell in cells)
    yield Figure("Apical dendrites found when labelled basal", f"{found} of {len(cells)}")
    yield Figure("Apical dendrites invented when cut off", f"{invented} of {len(cells)}")
    paths = [folder / "apical" / f"{number}.swc" for number in range(len(cells))]
    for path, cell in zip(paths, cells, strict=True):
        write_swc(path, as_basal(cell, Kind.APICAL), "an apical dendrite")
    real = neurom_table(paths)
    ours = [passed(real, neurom_table(simulated(paths, seed, folder))) for seed in SEEDS[:3]]
    yield Figure("Apical dendrites as a population: measures passed, by seed", listed(ours))


def figures() -> Iterator[Figure]:
    logging.getLogger("neuromorph").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from measuring(folder)
        for population in POPULATIONS:
            yield from realism(population, folder)
        yield from held_out(folder)
        yield from apical_dendrites(folder)


if __name__ == "__main__":
    show(figures())
