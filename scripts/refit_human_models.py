"""Refit the shipped models `human-spines` and `human-somas` to the two published tables.

    python scripts/refit_human_models.py DATA

DATA holds human-spines/features.csv, human-spines/groups.csv and somas/features.csv, from the
repositories named in the credits below. Each model is what `cluster` gives by default.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from neuromorph.api import cluster
from neuromorph.io.documents import parse_json, write_json
from neuromorph.io.models.samplers import read_census
from neuromorph.io.models.shipped import SHIPPED_FOLDER
from neuromorph.settings.root import DEFAULTS

MODELS = {
    "human-spines": (
        "human-spines",
        "Fitted to 7,297 spines of two men, from Luengo-Sanchez et al. (2018) and Benavides-"
        "Piccione et al. (2012): github.com/sergioluengosanchez/spineSimulation, GPL ≥ 2.",
    ),
    "human-somas": (
        "somas",
        "Fitted to 39 somas of human layer III pyramidal cells, from Luengo-Sanchez et al. (2015, "
        "2019): github.com/sergioluengosanchez/EMS_clustering, GPL ≥ 2.",
    ),
}
GROUPINGS = ("compartment", "age")


def group_counts(groups: Path, fitted: Any) -> list[dict[str, Any]]:
    """The rows in each cluster, for each combination of the `GROUPINGS`."""
    totals: dict[tuple[str, ...], Any] = defaultdict(lambda: np.zeros(fitted.clusters, int))
    for row in read_census(groups, fitted.assignments, fitted.clusters, DEFAULTS.limits)[0]:
        totals[tuple(row.group[column] for column in GROUPINGS)] += row.counts
    return [
        {"group": dict(zip(GROUPINGS, values, strict=True)), "counts": totals[values]}
        for values in sorted(totals)
    ]


def refit(name: str, source: Path, credit: str) -> None:
    """Write one shipped model from the tables in the folder `source`."""
    with tempfile.TemporaryDirectory() as scratch:
        fitted = cluster(source / "features.csv", Path(scratch))
        document = {"format": None, "credit": credit} | parse_json(fitted.model, "a model")
        if (source / "groups.csv").exists():
            document["groups"] = group_counts(source / "groups.csv", fitted)
    write_json(SHIPPED_FOLDER / f"{name}.json", document)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for model, (folder, words) in MODELS.items():
        refit(model, Path(sys.argv[1], folder), words)
