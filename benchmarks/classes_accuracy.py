"""How well the spine classes agree with the experts' consensus, on dendrites held out."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Figure, show
from neuromorph.api import classify, features
from neuromorph.io.tables.examples import read_examples
from neuromorph.io.tables.frames import read_named_table
from neuromorph.pipeline.stages.classify import read_spines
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
    spines = read_spines(table, DEFAULTS.limits).spines
    examples, _ = read_examples(LABELS, spines, DEFAULTS.limits)
    return [cross_validate(examples, np.random.default_rng(seed)) for seed in range(deals)]


def shipped(table: Path) -> Iterator[Figure]:
    classify(table, table.with_name("classes.csv"))
    calls = read_named_table(table.with_name("classes.csv"))
    consensus = read_named_table(LABELS)["class"].reindex(calls.index)
    agreed, doubtful = consensus.notna(), calls["doubtful"].astype(str).str.lower() == "true"
    share = (calls["class"] == consensus)[agreed].mean()
    yield Figure("Shipped model, on its own training spines", f"{share:.1%}")
    yield Figure(
        "Shipped model: doubtful calls where the experts have a consensus, and where not",
        f"{doubtful[agreed].mean():.0%}, {doubtful[~agreed].mean():.0%}",
    )


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        table = measured(Path(scratch, "given.csv"), points=SPINES / "points.csv")
        deals = agreements(table, DEALS)
        first, shares = deals[0], [deal.share for deal in deals]
        label = f"Agreement on {np.sum(first.counts)} spines, cross-validated by dendrite"
        yield Figure(label, f"{first.share:.1%}", "≥ 87%", first.share >= 0.87)
        yield Figure("Its 95% interval over dendrites", "{:.1%} to {:.1%}".format(*first.interval))
        value = f"{np.mean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%})"
        yield Figure(f"Mean of {DEALS} deals into folds", value, "≥ 87%", np.mean(shares) >= 0.87)
        for name, counts in zip(first.classes, first.counts, strict=True):
            called = " / ".join(first.classes)
            yield Figure(f"Consensus {name}, called {called}", " / ".join(map(str, counts)))
        for band in first.calibration:
            yield Figure(
                "Calls of probability {low:.2f} to {high:.2f}: spines, mean, right".format(**band),
                "{spines}, {probability:.0%}, {right:.0%}".format(**band),
            )
        yield from shipped(table)
        [guessed] = agreements(measured(Path(scratch, "estimated.csv")), 1)
        yield Figure("Cross-validated with estimated bases", f"{guessed.share:.1%}")


if __name__ == "__main__":
    show(figures())
