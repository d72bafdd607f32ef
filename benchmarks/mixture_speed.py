"""The speed of `cluster` beside scikit-learn and mclust, and on ten times the rows.

The whole command is timed, with its start, its stability refits and its files. A peer is timed on
its fits alone. Peers may use fewer cores than we do, so CPU
time is compared too. All three fit Gaussians with full covariance matrices, 2 to 10 clusters.
"""

import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from benchmarks.harness import NEUROMORPH, Cost, Figure, run_measured
from benchmarks.mixture_accuracy import AS_MCLUST, AS_THE_THESIS, SOMAS, SPINES
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.shape.columns import describe

COUNTS = range(2, 11)
_MCLUST = """
suppressMessages(library(mclust))
set.seed(0)
given <- commandArgs(trailingOnly = TRUE)
rows <- scale(read.csv(given[1], row.names = 1))
took <- system.time(bic <- mclustBIC(rows, as.integer(given[-1]), "VVV", verbose = FALSE))
cat(took[["elapsed"]], took[["user.self"]] + took[["sys.self"]], max(bic, na.rm = TRUE) / 2)
"""


def cost_of(table: Path, *options: object) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return run_measured([*NEUROMORPH, "cluster", table, "-o", folder, *options])


def best_threads(values: np.ndarray) -> int:
    """The number of threads on which scikit-learn takes a few steps fastest."""

    def seconds(threads: int) -> float:
        with threadpool_limits(threads), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            start = time.perf_counter()
            GaussianMixture(6, max_iter=15, tol=0, random_state=0).fit(values)
            return time.perf_counter() - start

    cores = os.cpu_count() or 1
    return min(sorted({1, min(2, cores), min(4, cores), cores}, reverse=True), key=seconds)


def scikit_learn(table: Path, counts: range) -> tuple[str, float, float, float]:
    """Its name, seconds, CPU seconds and best BIC, with our default restarts and tolerance."""
    frame, settings = pd.read_csv(table, index_col=0), ClusterSettings()
    values = ((frame - frame.mean()) / frame.std()).to_numpy()
    # Its tolerance is for each row, and ours for each cell.
    same = {"n_init": settings.restarts, "tol": settings.tolerance * values.shape[1]}
    with threadpool_limits(threads := best_threads(values)):
        start, cpu_start = time.perf_counter(), time.process_time()
        fits = [
            GaussianMixture(k, max_iter=500, random_state=0, **same).fit(values) for k in counts
        ]
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    return (
        f"scikit-learn (threads: {threads})",
        seconds,
        cpu,
        max(-fit.bic(values) / 2 for fit in fits),
    )


def mclust(table: Path, counts: range) -> tuple[str, float, float, float]:
    """Its name, seconds, CPU seconds and best BIC, from one start and for its model VVV alone."""
    printed = subprocess.check_output(["Rscript", "-e", _MCLUST, table, *map(str, counts)])
    seconds, cpu, bic = map(float, printed.split())
    return "mclust", seconds, cpu, bic


def against_peers(table: Path = SPINES, counts: range = COUNTS) -> Iterator[Figure]:
    ours = cost_of(table, *AS_MCLUST, "--clusters", f"{counts[0]}-{counts[-1]}")
    yield Figure("Spines, Gaussian sweep", f"{ours.seconds:.1f} s, {ours.cpu_seconds:.1f} CPU-s")
    for peer, factor in ((scikit_learn, 3), (mclust, 10)):
        try:
            name, seconds, cpu, bic = peer(table, counts)
        except (FileNotFoundError, subprocess.CalledProcessError):
            yield Figure("Faster than mclust", "not run: install r-cran-mclust", f"≥ {factor}×")
            continue
        ratio = seconds / ours.seconds
        shown = f"{ratio:.1f}× (it takes {seconds:.0f} s; best BIC {bic:,.0f})"
        yield Figure(f"Faster than {name}", shown, f"≥ {factor}×", ratio >= factor)
        yield Figure("The same by CPU time", f"{cpu / ours.cpu_seconds:.1f}× ({cpu:.0f} CPU-s)")


def multiplied(table: pd.DataFrame, times: int) -> pd.DataFrame:
    """Each row so many times, every copy with noise of its own that keeps it in range."""
    rows, rng = pd.concat([table] * times, ignore_index=True), np.random.default_rng(0)
    for name, values in rows.items():
        column, noise = describe(str(name)), 0.02 * rng.standard_normal(len(rows))
        rows[name] = values + noise * np.minimum(values - column.low, column.high - values)
    return rows.rename_axis("name")


def scaling(table: Path = SPINES) -> Iterator[Figure]:
    once = cost_of(table)
    yield Figure("Spines, default settings", f"{once.seconds:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "larger.csv")
        multiplied(pd.read_csv(table, index_col=0), 10).to_csv(larger)
        tenfold = cost_of(larger)
    ratio = tenfold.seconds / once.seconds
    yield Figure(
        "Ten times the rows: time", f"{ratio:.1f}×, {tenfold.seconds:.0f} s", "≤ 12×", ratio <= 12
    )
    peak = tenfold.peak_mb
    yield Figure("Ten times the rows: largest process", f"{peak:.0f} MB", "< 2 GB", peak < 2000)


def somas() -> Iterator[Figure]:
    cost = cost_of(SOMAS, *AS_THE_THESIS)
    yield Figure(
        "Somas, EMS, 300 restarts", f"{cost.seconds:.1f} s", "about 60 s", cost.seconds <= 60
    )


def figures() -> Iterator[Figure]:
    for part in (somas, scaling, against_peers):
        yield from part()
