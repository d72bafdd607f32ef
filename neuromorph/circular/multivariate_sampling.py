"""Drawing from a multivariate von Mises distribution, by rejection or by Gibbs sampling."""

from typing import Literal, TypeAlias

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.errors import UsageError

Sampler: TypeAlias = Literal["auto", "rejection", "gibbs"]

BURN_IN = 300
THINNING = 10
# Below this, the proposals for one draw cost more than a Gibbs chain's burn-in.
WORTHWHILE_ACCEPTANCE = 0.01
# Below this, rejection would seem to hang.
HOPELESS_ACCEPTANCE = 1e-5
# Chains run side by side. Up to this many draws, each has its own chain and is independent.
MOST_CHAINS = 2000
# Angles proposed at once, which bounds the memory of the rejection sampler.
LARGEST_BATCH = 1_000_000
# Stands in for a concentration of zero in a divisor.
TINY_CONCENTRATION = 1e-12


def sample(
    model: MultivariateVonMises,
    count: int,
    rng: np.random.Generator,
    sampler: Sampler = "auto",
    burn_in: int = BURN_IN,
    thinning: int = THINNING,
) -> Floats:
    """Draw (count, d) angles in [0, 2π). `burn_in` and `thinning` count Gibbs sweeps."""
    if (best_sampler(model) if sampler == "auto" else sampler) == "rejection":
        offsets = _rejection_offsets(model, count, rng)
    else:
        offsets = _gibbs_offsets(model, count, rng, burn_in, thinning)
    return (model.mean + offsets) % (2 * np.pi)


def best_sampler(model: MultivariateVonMises) -> Sampler:
    """Rejection, which is exact, wherever it is not the slower of the two."""
    return "rejection" if expected_acceptance(model) >= WORTHWHILE_ACCEPTANCE else "gibbs"


def expected_acceptance(model: MultivariateVonMises) -> float:
    """The share of proposals kept, in the Gaussian limit; 0 where rejection does not apply."""
    strengths = _coupling_strengths(model)
    if strengths[-1] >= 1:
        return 0.0
    return float(np.sqrt((1 - strengths[-1]) / (1 - strengths)).prod())


def _coupling_strengths(model: MultivariateVonMises) -> Floats:
    """Rising eigenvalues of Λ relative to κ. Above 1, the mean is no longer a mode."""
    scale = np.sqrt(np.maximum(model.concentration, TINY_CONCENTRATION))
    return np.linalg.eigvalsh(model.coupling / np.outer(scale, scale))


def _rejection_offsets(model: MultivariateVonMises, count: int, rng: np.random.Generator) -> Floats:
    """Exact draws about the mean, proposed as independent von Mises angles.

    With t the greatest coupling strength, s·Λ·s / 2 ≤ t·κ·s² / 2 ≤ t·κ·(1 − c), so concentrations
    of (1 − t)·κ bound the density. The envelope of Mardia and Voss (2014) has a second mode
    opposite each mean, and keeps 2^d times fewer proposals.
    """
    acceptance = expected_acceptance(model)
    if acceptance < HOPELESS_ACCEPTANCE:
        raise UsageError(
            "the angles are coupled too strongly for rejection sampling. Use --sampler gibbs."
        )
    envelope = (1 - _coupling_strengths(model)[-1]) * model.concentration
    kept = [np.empty((0, model.dimensions))]
    missing = count
    while missing > 0:
        rows = min(int(missing / acceptance) + 1, LARGEST_BATCH // model.dimensions)
        offsets = rng.vonmises(0, envelope, (rows, model.dimensions))
        log_ratio = model.log_kernel(model.mean + offsets) - (np.cos(offsets) - 1) @ envelope
        kept.append(offsets[-rng.standard_exponential(rows) < log_ratio][:missing])
        missing -= len(kept[-1])
    return np.concatenate(kept)


def _gibbs_offsets(
    model: MultivariateVonMises, count: int, rng: np.random.Generator, burn_in: int, thinning: int
) -> Floats:
    """Draws about the mean from many chains, which between them find every mode."""
    shape = min(count, MOST_CHAINS), model.dimensions
    offsets: Floats = rng.vonmises(0, model.concentration, shape)
    # Coupling that rises gradually does not trap a chain in the minor mode nearest its start.
    for strength in np.minimum(np.linspace(0, 2, burn_in), 1):
        offsets = _swept(offsets, model.concentration, strength * model.coupling, rng)
    kept: list[Floats] = [np.empty((0, model.dimensions))]
    for _ in range(0, count, MOST_CHAINS):
        for _ in range(thinning):
            offsets = _swept(offsets, model.concentration, model.coupling, rng)
        kept.append(offsets)
    return np.concatenate(kept)[:count]


def _swept(
    offsets: Floats, concentration: Floats, coupling: Floats, rng: np.random.Generator
) -> Floats:
    """The chains, (chains, d), after each angle has been drawn once given the others."""
    offsets, sines = offsets.copy(), np.sin(offsets)
    for angle, own in enumerate(concentration):
        pull = sines @ coupling[angle]
        offsets[:, angle] = rng.vonmises(np.arctan2(pull, own), np.hypot(pull, own))
        sines[:, angle] = np.sin(offsets[:, angle])
    return offsets
