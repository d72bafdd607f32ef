"""How well the spine classes agree with the experts' consensus, on dendrites held out."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Figure, show
from neuromorph.io.tables.frames import read_named_table
from neuromorph.pipeline.classifying.classify import classify, read_spines
from neuromorph.pipeline.classifying.labels import read_examples
from neuromorph.pipeline.mesh_stages import features
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.spine.training import Agreement, cross_validate

SPINES = DATA / "confocal-spines"
LABELS = SPINES / "labels.csv"
# Dendrites are dealt into folds at random, and one deal can be lucky.
DEALS = 10


def measured(table: Path, **settings: object) -> Path:
    features(SPINES / "spines", table, Settings(kind="spine", z_scale=0.25, **settings))
    return table


def agreements(table: Path, deals: int) -> list[Agreement]:
    examples = read_examples(LABELS, read_spines(table, DEFAULTS.limits)[0], DEFAULTS.limits)
    return [cross_validate(examples, np.random.default_rng(seed)) for seed in range(deals)]


def shipped_agreement(table: Path) -> float:
    classify(table, table.with_name("classes.csv"))
    consensus = read_named_table(LABELS)["class"].dropna()
    called = read_named_table(table.with_name("classes.csv"))["class"].reindex(consensus.index)
    return float((called == consensus).mean())


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        table = measured(Path(scratch, "given.csv"), points=SPINES / "points.csv")
        deals = agreements(table, DEALS)
        first, shares = deals[0], [deal.share for deal in deals]
        label = f"Agreement on {np.sum(first.counts)} spines, cross-validated by dendrite"
        yield Figure(label, f"{first.share:.1%}", "≥ 87%", first.share >= 0.87)
        value = f"{np.mean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})"
        yield Figure(f"Mean of {DEALS} deals into folds", value, "≥ 87%", np.mean(shares) >= 0.87)
        for name, counts in zip(first.classes, first.counts, strict=True):
            called = " / ".join(first.classes)
            yield Figure(f"Consensus {name}, called {called}", " / ".join(map(str, counts)))
        yield Figure("Shipped model, on its own training spines", f"{shipped_agreement(table):.1%}")
        [guessed] = agreements(measured(Path(scratch, "estimated.csv")), 1)
        yield Figure("Cross-validated with estimated bases", f"{guessed.share:.1%}")


if __name__ == "__main__":
    show(figures())
