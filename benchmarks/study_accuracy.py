"""False positives, coverage and power of `study` on simulated studies, beside R's lme4."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, show
from benchmarks.study_designs import (
    DESIGNS,
    HARD_DESIGNS,
    Plan,
    analyse,
    factors_of,
    layout,
    simulate,
)
from neuromorph.explain.groups import group_tests
from neuromorph.study.design import Nesting, with_outer_levels

# The method's constants were chosen with other seeds.
SEED = 2024
NULL_STUDIES, EXPLAINED_STUDIES, PEER_STUDIES = 2000, 1000, 200
ALPHA = 0.05
# Coverage is measured where there is an effect of this size, and power where we have about half.
EFFECT = 0.6
EXPLAINED = {
    "4 against 4, only the dendrite named": Plan(levels=("dendrite",)),
    "4 against 4, animals numbered from 1 in each": Plan(levels=("animal",)),
    "5 against 7, uneven": Plan((5, 7), uneven=True),
    "Between cells, only the animal named": Plan((8,), ("kind",), ("animal",), sizes=(4, 2, 8)),
    "Between cells, all levels named, uneven": Plan((6,), ("kind",), sizes=(6, 2, 8), uneven=True),
    "Binned distance, uneven": Plan((6,), ("distance",), sizes=(3, 2, 12), uneven=True),
}
# The peer is slow, so it gets one design of each kind.
POWERED = (
    "3 against 7, uneven",
    "Between the cells of an animal",
    "Genotype and compartment, interaction",
    "Binned distance",
    "Densities, uneven",
    "Shares, uneven",
    "Skewed, uneven",
    "The same, few animals with both",
    "5 against 5, uneven, animals nearly alike",
    "Crossed, interaction",
    "Three groups, uneven",
    "4 against 4 animals",
)
_LME4 = """
suppressMessages(library(lmerTest))
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[1])
model <- as.formula(arguments[3])
quick <- lmerControl(calc.derivs = FALSE, check.conv.singular = "ignore")
for (y in read.csv(arguments[2])) {
  rows$y <- y
  p <- tryCatch(suppressWarnings(suppressMessages({
    known <- rows[!is.na(y), ]
    fit <- lme4::lmer(model, known, control = quick)
    t <- abs(coef(summary(fit))["x0", "t value"])
    # The degrees of freedom are slow to find, and matter only near the limit.
    if (t < 1.95 || t > 4.5) 2 * pnorm(-t)
    else contest1D(as_lmerModLmerTest(fit), as.numeric(names(fixef(fit)) == "x0"))[["Pr(>|t|)"]]
  })), error = function(e) NA)
  cat(p, "\\n")
}
"""


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(SEED)
    for name, plan in (DESIGNS | HARD_DESIGNS).items():
        yield _errors(name, plan, rng)
    for name, plan in EXPLAINED.items():
        rate = np.mean([p < ALPHA for p in _explained(replace(plan, kind="share"), rng)])
        yield Figure(f"explain: {name}", f"{rate:.1%}", "≤ 7%", rate <= 0.07)
    yield from powers()


def powers() -> Iterator[Figure]:
    for number, name in enumerate(POWERED if has_lme4() else ()):
        yield power(name, DESIGNS[name], np.random.default_rng([SEED, number]))


def _errors(name: str, plan: Plan, rng: np.random.Generator) -> Figure:
    null = analyse(plan, simulate(plan, NULL_STUDIES, 0, rng))
    false = (null["p_value"] < ALPHA).mean()
    found = analyse(plan, simulate(plan, NULL_STUDIES, EFFECT, rng)).dropna(subset="low")
    truth = _true_difference(plan, rng)
    covered = ((found["low"] <= truth) & (truth <= found["high"])).mean()
    value = f"{false:.1%} false positives, {covered:.1%} covered"
    if name in HARD_DESIGNS:
        unmarked = ((null["p_value"] < ALPHA) & ~(null["p_strict"] >= ALPHA)).mean()
        return Figure(name, f"{value}; {unmarked:.1%} not marked doubtful")
    return Figure(name, value, "3-7%, 93-97%", 0.03 <= false <= 0.07 and 0.93 <= covered <= 0.97)


def _true_difference(plan: Plan, rng: np.random.Generator) -> float:
    """What the effect does to the mean, once the measure's transform has acted on it."""
    if plan.kind in ("normal", "angle", "uniform"):
        return EFFECT if plan.kind == "normal" else EFFECT / 2
    plain = replace(plan, animals=(0, 100), compare=("genotype",), tested="", uneven=False)
    seed = rng.integers(2**32)
    means = [simulate(plain, 500, e, np.random.default_rng(seed)).mean() for e in (0, EFFECT)]
    return means[1] - means[0]


def _explained(plan: Plan, rng: np.random.Generator) -> Iterator[float]:
    """The p-values of `explain`'s test, where the two clusters are alike in the groups."""
    rows = layout(plan)
    levels, _ = with_outer_levels(plan.levels, rows.columns)
    for labels in simulate(plan, EXPLAINED_STUDIES, 0, rng).T:
        known = np.isfinite(labels)
        own = rows[known]
        clusters, nesting = labels[known].astype(int), Nesting.of(own, levels)
        yield group_tests(factors_of(plan, own), clusters, nesting, 399, rng)[0].p_best


def power(name: str, plan: Plan, rng: np.random.Generator, studies: int = PEER_STUDIES) -> Figure:
    """Both methods on the same studies. The peer's error rate is measured if it is ahead."""
    trial = analyse(plan, simulate(plan, 400, 1.0, rng))
    effect = float((trial["high"] - trial["low"]).median() / 2 / trial["difference"].median())
    values = simulate(plan, studies, 1.1 * effect, rng)
    ours = (analyse(plan, values)["p_value"] < ALPHA).mean()
    theirs = (_lme4(plan, values) < ALPHA).mean()
    value, is_near = f"{ours:.1%} against {theirs:.1%}", theirs - ours <= 0.05
    if not is_near:
        false = (_lme4(plan, simulate(plan, 2 * studies, 0, rng)) < ALPHA).mean()
        value, is_near = f"{value}, whose false positives are {false:.1%}", false > 0.07
    return Figure(f"Power: {name}", value, "within 5 points of lme4", bool(is_near))


def has_lme4() -> bool:
    check = ["Rscript", "-e", "library(lmerTest)"]
    return bool(shutil.which("Rscript") and subprocess.call(check, stderr=subprocess.DEVNULL) == 0)


def _lme4(plan: Plan, values: np.ndarray) -> np.ndarray:
    """Satterthwaite p-values of the true model: a random intercept for each level that is named."""
    rows = layout(plan)
    factors = factors_of(plan, rows)
    design = Nesting.of(rows, plan.levels).design(factors)
    # A level with one row a unit, as a density's dendrite, is the residual.
    levels = [level for level in design.levels if len(level.levels) < len(rows)]
    table = pd.DataFrame({level.name: level.codes for level in levels})
    # Two groups are coded ±½, so that a main effect is averaged over the other factor.
    columns = {
        f.name: [(f.codes == g) - 0.5 * (len(f.levels) == 2) for g in range(1, len(f.levels))]
        for f in factors
    }
    if len(factors) == 2:
        columns[" x ".join(columns)] = [a * b for a, b in product(*columns.values())]
    fixed = [*columns.pop(plan.term), *(column for own in columns.values() for column in own)]
    table = table.assign(**{f"x{place}": column for place, column in enumerate(fixed)})
    terms = [f"(1|{name})" if name in plan.levels else name for name in table]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("fit.R", "rows.csv", "values.csv")]
        paths[0].write_text(_LME4)
        table.to_csv(paths[1], index=False)
        pd.DataFrame(values).to_csv(paths[2], index=False, na_rep="NA")
        command = ["Rscript", *paths, f"y ~ {' + '.join(terms)}"]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    p_values = pd.to_numeric(printed.split(), errors="coerce")
    if np.isnan(p_values).mean() > 0.05:
        raise RuntimeError("lme4 failed on too many studies for a fair comparison")
    return p_values


if __name__ == "__main__":
    show(figures())
