"""The multivariate von Mises model: recovery, the two samplers, the penalty, and real angles."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp
from scipy.stats import ks_2samp

from benchmarks.harness import DATA, Figure, show
from neuromorph.arrays import Floats
from neuromorph.circular import von_mises
from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.circular.multivariate_divergence import divergence
from neuromorph.circular.multivariate_fit import fit
from neuromorph.circular.multivariate_sampling import sample
from neuromorph.io.tables.angles import read_angles
from neuromorph.settings.root import DEFAULTS

RECOVERY_ROWS = 10_000
# The design of the thesis's chapter 4: concentrations, and shares of pairs that are coupled.
CONCENTRATIONS, DENSITIES = (0.1, 2.0, 7.0), (0.0, 0.3, 0.7)
SIZES = ((5, 10), (10, 20), (10, 500))
REPEATS = 5
GRID = np.mgrid[0 : 2 * np.pi : 101j, 0 : 2 * np.pi : 101j][:, 1:, 1:].reshape(2, -1).T


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    yield from (recovery(dimensions, rng) for dimensions in (5, 50))
    yield samplers(rng)
    yield from (penalty(dimensions, rows, rng) for dimensions, rows in SIZES)
    yield dihedrals(rng)


def random_model(
    dimensions: int, concentration: float, density: float, rng: np.random.Generator
) -> MultivariateVonMises:
    shape = (dimensions, dimensions)
    upper = np.triu(rng.uniform(-1, 1, shape) * (rng.random(shape) < density), 1)
    mean = rng.uniform(0, 2 * np.pi, dimensions)
    return MultivariateVonMises(mean, np.full(dimensions, concentration), upper + upper.T)


def recovery(dimensions: int, rng: np.random.Generator) -> Figure:
    truth = random_model(dimensions, 7.0, 0.3, rng)
    found = fit(sample(truth, RECOVERY_ROWS, rng))
    mean = np.abs(von_mises.wrap(found.mean - truth.mean)).max()
    concentration = np.abs(found.concentration / truth.concentration - 1).max()
    coupling = np.sqrt(
        ((found.coupling - truth.coupling)[np.triu_indices(dimensions, 1)] ** 2).mean()
    )
    return Figure(
        f"Errors for {dimensions} angles, from {RECOVERY_ROWS:,} rows",
        f"mean {mean:.3f} rad and concentration {concentration:.1%} at most; "
        f"coupling {coupling:.3f} RMS",
        "0.05 rad, 10%, 0.15",
        mean < 0.05 and concentration < 0.1 and coupling < 0.15,
    )


def samplers(rng: np.random.Generator) -> Figure:
    model = random_model(5, 2.0, 0.7, rng)
    exact, chained = (sample(model, 20_000, rng, name) for name in ("rejection", "gibbs"))
    p_value = ks_2samp(model.log_kernel(exact), model.log_kernel(chained)).pvalue
    return Figure(
        "Rejection against Gibbs, 20,000 rows of 5 angles",
        f"divergence {divergence(exact, chained, rng):.3f}; log densities alike, p = {p_value:.2f}",
        "p over 0.01",
        p_value > 0.01,
    )


def penalty(dimensions: int, rows: int, rng: np.random.Generator) -> Figure:
    results = []
    for concentration, density, _ in product(CONCENTRATIONS, DENSITIES, range(REPEATS)):
        truth = random_model(dimensions, concentration, density, rng)
        given, fresh = np.split(sample(truth, rows + 500, rng, burn_in=50), [rows])
        drawn = (sample(fit(given, cost), 500, rng, burn_in=50) for cost in (None, 0.0))
        results.append([divergence(fresh, angles, rng) for angles in drawn])
    penalised, plain = np.transpose(results)
    few = rows <= 2 * dimensions
    return Figure(
        f"Mean divergence from the truth, {dimensions} angles, {rows} rows",
        f"penalised {penalised.mean():.2f}, plain {plain.mean():.2f}; penalised is closer in "
        f"{(penalised < plain).sum()} of {len(plain)}",
        "penalised is closer" if few else "",
        penalised.mean() < plain.mean() if few else None,
    )


def dihedrals(rng: np.random.Generator) -> Figure:
    angles = read_angles(DATA / "angles" / "dihedrals.csv", DEFAULTS).to_numpy()
    model = fit(angles)
    ours = np.array([*model.mean, *model.concentration, model.coupling[0, 1]])
    best = -minimize(lambda values: -exact_log_density(angles, values), ours).fun
    apart = von_mises.log_density(angles, *von_mises.fit(angles)).sum(axis=1).mean()
    return Figure(
        "Dihedral angles: exact log density a row",
        f"{exact_log_density(angles, ours):.3f} (maximum likelihood {best:.3f}, independent angles "
        f"{apart:.3f}); divergence {divergence(angles, sample(model, 2000, rng), rng):.2f}",
        "above independent angles",
        exact_log_density(angles, ours) > apart,
    )


def exact_log_density(angles: Floats, values: Floats) -> float:
    """The mean log density of (n, 2) angles, normalised on a grid, for five parameters."""
    model = MultivariateVonMises(values[:2], np.abs(values[2:4]), values[4] * (1 - np.eye(2)))
    normaliser = logsumexp(model.log_kernel(GRID)) + np.log(4 * np.pi**2 / len(GRID))
    return float(model.log_kernel(angles).mean() - normaliser)


if __name__ == "__main__":
    show(figures())
