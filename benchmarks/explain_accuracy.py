"""`explain` on the published clusters of human spines, beside the paper and R."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import r_circular
from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured, show
from neuromorph.explain.smote import balanced

# Luengo-Sanchez et al. (2018).
P_VALUES = {
    "compartment": 3.81e-34,
    "age": 3.73e-6,
    "compartment x age": 4.12e-36,
    "distance_um": 8.01e-23,
}
ACCURACIES = (0.929, 0.809, 0.759, 0.822, 0.820, 0.707)
RULES = (
    "h_2 <= 0.0967",
    "V_7 <= 0.01888 and cos_phi_4 <= -0.9492 and cos_phi_5 <= -0.9646",
    "0.6492 <= ratio_4_6 <= 2.029 and cos_phi_2 <= -0.9235 and V <= 0.5182",
    "V_4 >= 0.1094 and ratio_4_6 <= 0.8392",
    "ratio_4_6 >= 0.892 and h_2 >= 0.3031",
    "V_7 >= 0.0949",
)
LEEWAY = 0.03
MAX_MEGABYTES = 15


def figures() -> Iterator[Figure]:
    spines = DATA / "human-spines"
    inputs = [spines / "features.csv", spines / "published-clusters.csv"]
    groups = ["--groups", spines / "groups.csv", "--bin", "distance_um=50"]
    with tempfile.TemporaryDirectory() as name:
        output = ["--nested-in", "dendrite", "-o", name, "-j", "1"]
        cost = run_measured([*NEUROMORPH, "explain", *inputs, *groups, *output])
        yield from _group_tests(pd.read_csv(Path(name, "group-tests.csv"), index_col="grouping"))
        yield from _rules(pd.read_csv(Path(name, "rules.csv")))
        size = Path(name, "report.html").stat().st_size / 1e6
    yield Figure("Size of the report", f"{size:.1f} MB", f"< {MAX_MEGABYTES}", size < MAX_MEGABYTES)
    yield Figure("Time and memory", f"{cost.cpu_seconds:.0f} CPU-s, {cost.peak_mb:.0f} MB")
    rows = pd.read_csv(inputs[0]).merge(pd.read_csv(inputs[1]), on="name").drop(columns="name")
    yield _published_rules(rows)
    if r_circular.is_installed():
        yield from _circular_tests(rows)


def _group_tests(tests: pd.DataFrame) -> Iterator[Figure]:
    for grouping, published in P_VALUES.items():
        ours, nested = tests.loc[grouping, ["p_value", "p_permutation"]]
        value = f"{ours:.3g} (nested in dendrites: {nested:.2g})"
        yield Figure(
            f"p of {grouping}", value, f"{published:.3g}", f"{ours:.3g}" == f"{published:.3g}"
        )


def _rules(rules: pd.DataFrame) -> Iterator[Figure]:
    for rule, published in zip(rules.itertuples(), ACCURACIES, strict=True):
        yield Figure(
            f"Accuracy of `{rule.rule}` for cluster {rule.cluster}",
            f"{rule.oversampled_accuracy:.1%} (cross-validated: {rule.accuracy:.1%}; "
            f"balanced: {rule.balanced_accuracy:.1%})",
            f"≥ {published:.1%} − 3 points",
            rule.oversampled_accuracy >= published - LEEWAY,
        )


def _published_rules(rows: pd.DataFrame) -> Figure:
    """The paper's rules by our measure, which shows whether that is the paper's measure."""
    table, rng, accuracies = rows.drop(columns="cluster"), np.random.default_rng(0), []
    for cluster, rule in enumerate(RULES, start=1):
        members = (rows["cluster"] == cluster).to_numpy()
        values, positive = balanced(table.to_numpy(), members, rng, np.zeros(table.shape[1]))
        accuracies.append(
            np.mean(pd.DataFrame(values, columns=table.columns).eval(rule) == positive)
        )
    return Figure("The paper's own rules, oversampled", ", ".join(f"{a:.1%}" for a in accuracies))


def _circular_tests(rows: pd.DataFrame) -> Iterator[Figure]:
    # R breaks ties at random, so the real angles are taken without their repeats.
    real = [
        [own.to_numpy() for _, own in rows.drop_duplicates(name).groupby("cluster")[name]]
        for name in rows.filter(regex="^(theta|inst_Phi)_")
    ]
    cases = [*r_circular.generated_cases(np.random.default_rng(0)), *real]
    ours, theirs = r_circular.ours(cases), r_circular.theirs(cases)
    errors = (np.abs(ours - theirs) / theirs.clip(1e-300)).max(axis=(0, 2))
    for test, error in zip(r_circular.TESTS, errors, strict=True):
        measure = f"{test} against R on {len(cases)} cases: largest relative difference"
        yield Figure(measure, f"{error:.0e}", "agreement", error < 1e-6)


if __name__ == "__main__":
    show(figures())
