"""The circular tests of R's `circular` package, and ours beside them, on the same angles."""

import shutil
import subprocess
from collections.abc import Sequence

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.circular.tests import rayleigh, watson_wheeler, watson_williams

TESTS = ("Rayleigh", "Watson-Williams", "Watson-Wheeler")
_SCRIPT = """
suppressMessages(library(circular))
for (case in split(rows <- read.csv(file("stdin")), rows$case)) {
  angles <- circular(case$angle %% (2 * pi))
  tests <- suppressWarnings(list(
    rayleigh.test(angles),
    watson.williams.test(angles, factor(case$sample)),
    watson.wheeler.test(angles, factor(case$sample))
  ))
  for (test in tests) cat(sprintf("%.17g", c(test$statistic, test$p.value)), "")
}
"""

Cases = Sequence[Sequence[Floats]]


def is_installed() -> bool:
    """Whether R and its `circular` package are there."""
    probe = ["Rscript", "-e", "library(circular)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def theirs(cases: Cases) -> Floats:
    """R's statistic and p-value for each case, which is some samples of angles: (cases, 3, 2)."""
    rows = "".join(
        f"{case},{sample},{angle:.17g}\n"
        for case, samples in enumerate(cases)
        for sample, angles in enumerate(samples)
        for angle in angles
    )
    table = f"case,sample,angle\n{rows}"
    printed = subprocess.check_output(["Rscript", "-e", _SCRIPT], input=table, text=True)
    return np.array(printed.split(), float).reshape(len(cases), len(TESTS), 2)


def ours(cases: Cases) -> Floats:
    """The same from neuromorph."""
    results = ((rayleigh(np.concatenate(c)), watson_williams(c), watson_wheeler(c)) for c in cases)
    return np.array([[(test.statistic, test.p_value) for test in case] for case in results])


def generated_cases(rng: np.random.Generator) -> Cases:
    """Two to four samples, small and large, from nearly uniform to tight."""
    return [
        [rng.vonmises(3 + 0.3 * k / kappa**0.5, kappa, size + 3 * k) for k in range(samples)]
        for samples in (2, 4)
        for size in (10, 80)
        for kappa in (0.3, 1.5, 4.0, 50.0)
    ]
