"""How well `cluster` fits: the synthetic studies of the thesis, and real tables."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import mixture as sklearn_mixture
from sklearn.metrics import adjusted_rand_score

from benchmarks import mixture_studies
from benchmarks.harness import DATA, NEUROMORPH, Figure, run_measured
from neuromorph.io.models.clusters import read_model
from neuromorph.mixture.estimators import EMSMixture, GaussianMixture
from neuromorph.mixture.model import ClusterModel
from neuromorph.shape.columns import describe

SOMAS, SPINES = DATA / "somas" / "features.csv", DATA / "human-spines" / "features.csv"
AS_THE_THESIS = ("--model", "ems", "--max-parents", 2, "--clusters", "2-3", "--restarts", 300)
AS_MCLUST = ("--model", "gaussian", "--transform", "none", "--columns", "all")
# mclust 6.0's best BIC on the standardised spines, as log L − v·ln(n)/2.
MCLUST_BIC = {6: -143_059, 8: -139_111}


def clustered(table: Path, *options: object) -> tuple[ClusterModel, pd.Series]:
    """The model that the command fits, and each row's cluster."""
    with tempfile.TemporaryDirectory() as folder:
        run_measured([*NEUROMORPH, "cluster", table, "-o", folder, *options])
        placed = pd.read_csv(Path(folder, "assignments.csv"), index_col="name")
        return read_model(Path(folder, "model.json")), placed["cluster"]


def against(measure: str, found: list[float], stated: str) -> Figure:
    """Whether each value is the stated one, to within one in its last digit."""
    digits = [len(word.partition(".")[2]) for word in stated.split(", ")]
    gaps = np.abs(np.array(stated.split(", "), float) - found) * np.power(10, digits)
    shown = ", ".join(f"{value:.{n}f}" for value, n in zip(found, digits, strict=True))
    return Figure(measure, shown, stated, bool(gaps.max() <= 1))


def angles() -> Iterator[Figure]:
    von_mises = ("--model", "von-mises", "--clusters")
    wind, _ = clustered(DATA / "angles" / "wind.csv", *von_mises, 1)
    fit = [wind.centres.item(), wind.mixture.concentrations.item()]
    yield against("Wind: mean, concentration", fit, "0.292, 1.768")
    turtles, _ = clustered(DATA / "angles" / "turtles.csv", *von_mises, 2, "--degrees")
    fit = [*turtles.centres.ravel(), *turtles.mixture.concentrations.ravel()]
    yield against("Turtles: means (°), concentrations", fit, "63.5, 241.2, 2.62, 8.45")
    per_radian = turtles.selection[0].log_likelihood + turtles.rows * np.log(180 / np.pi)
    fit = [turtles.weights[0], per_radian]
    yield against("Turtles: weight, log likelihood", fit, "0.837, -105.41")


def somas() -> Iterator[Figure]:
    model, found = clustered(SOMAS, *AS_THE_THESIS)
    published = pd.read_csv(SOMAS.with_name("published-clusters.csv"), index_col="name")["cluster"]
    agreement = adjusted_rand_score(published[found.index], found)
    sizes = "/".join(map(str, found.value_counts().sort_index()))
    yield Figure("Somas: cluster sizes", sizes, "published 5/17/17")
    yield Figure("Somas: adjusted Rand index with the published clusters", f"{agreement:.2f}")
    shown = (f"{own.jaccard:.2f} ({own.recovered:.0%})" for own in model.stability)
    yield Figure("Somas: stability, Jaccard (refits that recover it)", ", ".join(shown))


def spines_against_mclust() -> Iterator[Figure]:
    model, _ = clustered(SPINES, *AS_MCLUST, "--clusters", "2-10", "--resamples", 0)
    to_standardised = model.rows * np.log(pd.read_csv(SPINES, index_col="name").std()).sum()
    bics = {fit.clusters: fit.bic + to_standardised for fit in model.selection}
    for count, theirs in MCLUST_BIC.items():
        target = f"≥ {theirs:,} (mclust)"
        measure = f"Spines, standardised: Gaussian BIC at {count} clusters"
        yield Figure(measure, f"{bics[count]:,.0f}", target, bool(bics[count] >= theirs))
    yield Figure("Spines: Gaussian clusters chosen", str(model.clusters), "published 6, mclust 8")


def spines_held_out() -> Iterator[Figure]:
    table = pd.read_csv(SPINES, index_col="name")
    table = table[[name for name in table if not describe(name).derived]]
    held = table.sample(frac=0.2, random_state=0)
    rest = table.drop(held.index)
    ems = EMSMixture(range(2, 11), n_jobs=-1, random_state=0).fit(rest).score(held)
    own = GaussianMixture(6, transforms="none", random_state=0).fit(rest).score(held)
    spread = rest.std()
    peer = sklearn_mixture.GaussianMixture(6, random_state=0).fit(rest / spread)
    theirs = peer.score(held / spread) - np.log(spread).sum()
    yield Figure(
        "Spines held out: log density a spine, default EMS",
        f"{ems:.2f}",
        f"> six Gaussians: {own:.2f} (ours), {theirs:.2f} (scikit-learn)",
        bool(ems > max(own, theirs)),
    )


def figures() -> Iterator[Figure]:
    for part in (angles, somas, spines_against_mclust, spines_held_out, mixture_studies.figures):
        yield from part()
