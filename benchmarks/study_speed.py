"""How the time of `study` grows with the measures and with the spines."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import NEUROMORPH, Figure, run_measured, show
from benchmarks.study_designs import Plan, layout, simulate

MOST_SECONDS, MOST_GROWTH = 30, 12
SPINE_MEASURES = ["length", "head_width", "neck_width", "volume"]


def figures() -> Iterator[Figure]:
    wide = Plan((5, 5), sizes=(5, 2, 10))
    for compare in ("genotype", "genotype,compartment"):
        seconds = _seconds(wide, [f"measure_{number}" for number in range(350)], compare)
        measure = f"1,000 rows of 350 measures, by {compare}"
        yield Figure(measure, f"{seconds:.1f} CPU-s", f"< {MOST_SECONDS}", seconds < MOST_SECONDS)
    few, many = (
        _seconds(Plan((5, 5), sizes=(cells, 4, 50)), SPINE_MEASURES, "genotype,compartment")
        for cells in (5, 50)
    )
    value = f"{many / few:.1f} times ({many:.1f} against {few:.1f} CPU-s)"
    yield Figure("100,000 spines against 10,000", value, "≤ 12", many / few <= MOST_GROWTH)


def _seconds(plan: Plan, measures: list[str], compare: str) -> float:
    """The whole command, on a table of measures and a table of groups that are joined by name."""
    groups = layout(plan).rename(index="spine_{}".format).rename_axis("name")
    values = simulate(plan, len(measures), 0, np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as name:
        table, metadata = Path(name, "table.csv"), Path(name, "groups.csv")
        groups.to_csv(metadata)
        pd.DataFrame(values, groups.index, measures).to_csv(table, float_format="%.6g")
        design = ["--groups", metadata, "--compare", compare, "--nested-in", ",".join(plan.levels)]
        output = ["--columns", "all", "-o", Path(name, "study")]
        return run_measured([*NEUROMORPH, "study", table, *design, *output]).cpu_seconds


if __name__ == "__main__":
    show(figures())
