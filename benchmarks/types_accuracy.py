"""How often the test for gaps counts the types rightly, and its verdict on the real tables.

The generated tables go through the test alone, which is what counts the types. A sample of them
also goes through the whole of `cluster`, whose clusters must then follow the types.
"""

import tempfile
import time
from collections.abc import Iterator, Mapping
from itertools import combinations, cycle, product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Figure, show
from neuromorph import api
from neuromorph.arrays import Floats
from neuromorph.io.tables.measures import read_measures
from neuromorph.mixture.clustering import cluster_rows
from neuromorph.mixture.columns import choose_columns
from neuromorph.mixture.fitting import encoding_for
from neuromorph.mixture.stability import adjusted_rand
from neuromorph.mixture.types import cross_counts, find_types
from neuromorph.mixture.variables import Encoding
from neuromorph.phantoms import tables
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.settings.root import DEFAULTS

SIZES = ((200, 5), (200, 50), (500, 30), (1000, 10), (2000, 20), (5000, 50))
WHOLE_SIZES = ((200, 30), (500, 8))
NULL_TABLES, SEEDS = 120, range(5)


def figures() -> Iterator[Figure]:
    yield from flat_null()
    yield from counted("Continua, used in development", tables.CONTINUA)
    yield from counted("Continua, written later", tables.LATER_CONTINUA)
    yield from counted("Groups, used in development", tables.GROUPS)
    yield from counted("Groups, written later", tables.LATER_GROUPS)
    yield from whole_command()
    yield from verdicts("39 somas", DATA / "somas" / "features.csv")
    yield from verdicts("Human spines", DATA / "human-spines" / "features.csv")
    with tempfile.TemporaryDirectory() as folder:
        yield from verdicts("Confocal spines", confocal_table(Path(folder)))


def observed(table: pd.DataFrame, angles: tuple[str, ...] = ()) -> tuple[Encoding, Floats]:
    choice = choose_columns(table, settings := ClusterSettings(angles=angles))
    values = choice.modelled.to_numpy()
    return encoding_for([choice.columns[n] for n in choice.modelled], values, settings), values


def flat_null() -> Iterator[Figure]:
    """Evenly spread values are the hardest continuum: any dip at all would make them two."""
    rng = np.random.default_rng(7)
    sizes = np.resize([60, 200, 600, 2000], NULL_TABLES)
    flat = (observed(pd.DataFrame({"x": rng.uniform(-1, 1, rows)})) for rows in sizes)
    split = sum(find_types(*rows, rng)[0].any() for rows in flat)
    yield Figure("Evenly spread values called types", f"{split} of {NULL_TABLES}")


def counted(title: str, shapes: Mapping[str, tables.Shape], seed: int = 100) -> Iterator[Figure]:
    misses = []
    for (number, name), (rows, columns) in product(enumerate(shapes), SIZES):
        rng = np.random.default_rng([seed, number, rows, columns])
        known = shapes[name](rows, columns, rng)
        found = find_types(*observed(known.table, known.angles), rng)[0].max() + 1
        if found != known.types.max() + 1:
            misses.append(f"{name}, {rows} × {columns}: {found}")
    total = len(shapes) * len(SIZES)
    yield Figure(f"{title}: right count", f"{total - len(misses)} of {total} ({'; '.join(misses)})")


def whole_command() -> Iterator[Figure]:
    right, agreement = [], []
    for shape, size in zip((tables.GROUPS | tables.LATER_GROUPS).values(), cycle(WHOLE_SIZES)):
        known = shape(*size, np.random.default_rng(size))
        settings = ClusterSettings(angles=known.angles, resamples=0)
        model = cluster_rows(choose_columns(known.table, settings), settings, 0)
        found = model.predict_type(known.table.to_numpy())
        right.append(found.max() == known.types.max())
        agreement += [adjusted_rand(cross_counts(found, known.types))] * int(right[-1])
    shown = f"{sum(right)} of {len(right)}; of those, Rand index from {min(agreement):.2f}"
    yield Figure(
        "Groups through `cluster`: right count", f"{shown}, median {np.median(agreement):.2f}"
    )


def confocal_table(folder: Path) -> Path:
    spines = DATA / "confocal-spines"
    settings = api.Settings(kind="spine", points=spines / "points.csv", z_scale=0.25, jobs=1)
    return api.features(spines / "spines", folder / "features.csv", settings).output


def verdicts(title: str, path: Path, fits: int = 2) -> Iterator[Figure]:
    """The test for five seeds, and whole fits for the first few."""
    table, settings = read_measures(path, DEFAULTS.limits), ClusterSettings()
    rows, start = observed(table), time.process_time()
    found = [find_types(*rows, np.random.default_rng(seed).spawn(4)[3]) for seed in SEEDS]
    of_test = (time.process_time() - start) / len(SEEDS)
    shown = (f"{parts.max() + 1} (score {t[0].score}, depth {t[0].depth})" for parts, t in found)
    yield Figure(f"{title}: types by seed", ", ".join(shown))
    choice, start = choose_columns(table, settings), time.process_time()
    models = [cluster_rows(choice, settings, seed) for seed in SEEDS[:fits]]
    of_fit = (time.process_time() - start) / fits
    yield Figure(f"{title}: verdicts", " ".join(model.verdict for model in models))
    yield Figure(
        f"{title}: the test adds", f"{of_test / (of_fit - of_test):.0%} to {of_fit:.1f} CPU-s"
    )
    labels = [model.predict(choice.modelled.to_numpy()) for model in models]
    between = np.mean([adjusted_rand(cross_counts(*pair)) for pair in combinations(labels, 2)])
    reported = ", ".join(f"{model.held_out.agreement:.2f}" for model in models)
    yield Figure(f"{title}: Rand index between seeds", f"{between:.2f} (reported: {reported})")


if __name__ == "__main__":
    show(figures())
