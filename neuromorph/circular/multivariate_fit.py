"""Fitting a multivariate von Mises distribution by penalised pseudo-likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import i0e, i1e

from neuromorph.arrays import Floats
from neuromorph.circular import von_mises
from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.errors import InputError

FEWEST_ROWS = 2
# A spread of 0.06°. An angle that never varies stops here, and not at infinity.
GREATEST_CONCENTRATION = 1e6
# Couplings are held within this multiple of √(κ·κ) at the start: a correlation of 0.9995. Without
# a bound, a plain fit to fewer rows than angles has no optimum.
GREATEST_GROWTH = 1e3
# The default penalty is a Laplace prior that expects partial correlations of about 0.5 / √d.
PRIOR_STRENGTH = 3.0
MOST_ITERATIONS = 2000


@dataclass(frozen=True, eq=False)
class Loss:
    """The negative log pseudo-likelihood, and its derivative by each parameter.

    `by_coupling[i, j]` is for moving Λ[i, j] and Λ[j, i] together.
    """

    value: float
    by_mean: Floats
    by_concentration: Floats
    by_coupling: Floats


def fit(angles: Floats, penalty: Floats | float | None = None) -> MultivariateVonMises:
    """The distribution that best predicts each of (n, d) angles, in radians, from the others.

    Args:
        angles: A row an observation.
        penalty: What a unit of |Λ[i, j]| costs in log pseudo-likelihood, counted once a pair: one
            number, or a symmetric (d, d) matrix. 0 gives the plain fit, None `default_penalty`.
    """
    if len(angles) < FEWEST_ROWS:
        raise InputError(f"fitting needs at least {FEWEST_ROWS} rows of angles, not {len(angles)}.")
    if not np.isfinite(angles).all():
        raise InputError("every angle must be a finite number.")
    costs = (
        default_penalty(angles) if penalty is None else checked_penalty(penalty, angles.shape[1])
    )
    problem = _Problem(angles, costs)
    result = minimize(
        problem.objective,
        problem.start(),
        jac=True,
        method="L-BFGS-B",
        bounds=problem.bounds(),
        options={"maxiter": MOST_ITERATIONS, "ftol": 1e-11, "gtol": 1e-6},
    )
    return _with_positive_concentrations(*problem.parameters(result.x))


def default_penalty(angles: Floats) -> Floats:
    """A (d, d) penalty that steadies a fit to few rows and fades as rows are added.

    It is scaled by each angle's spread, so tight and loose angles are shrunk alike.
    """
    spread = np.sqrt((np.sin(angles - von_mises.mean_direction(angles)) ** 2).mean(axis=0))
    spread = np.maximum(spread, GREATEST_CONCENTRATION**-0.5)
    return PRIOR_STRENGTH * np.sqrt(angles.shape[1]) * np.outer(spread, spread)


def pseudo_loss(angles: Floats, mean: Floats, concentration: Floats, coupling: Floats) -> Loss:
    """Minus the summed log density of each of (n, d) angles given the others, and its gradient."""
    cosines, sines = np.cos(angles - mean), np.sin(angles - mean)
    pull = sines @ coupling
    conditional = np.maximum(np.hypot(concentration, pull), np.finfo(float).eps)
    normaliser = i0e(conditional)
    terms = np.log(2 * np.pi * normaliser) + conditional - concentration * cosines - pull * sines
    slope = i1e(conditional) / (normaliser * conditional)
    by_pull = slope * pull - sines
    by_entry = sines.T @ by_pull
    return Loss(
        value=float(terms.sum()),
        by_mean=(cosines * (pull - by_pull @ coupling) - concentration * sines).sum(axis=0),
        by_concentration=(slope * concentration - cosines).sum(axis=0),
        by_coupling=by_entry + by_entry.T,
    )


class _Problem:
    """The fit as a smooth problem with box bounds, in variables of about unit size.

    Each coupling is the difference of two variables that cannot be negative. That makes the L1
    penalty linear, and lets the optimiser leave a coupling at exactly zero.
    """

    def __init__(self, angles: Floats, costs: Floats) -> None:
        self.angles = angles
        self.pairs = np.triu_indices(angles.shape[1], 1)
        self.costs = costs[self.pairs]
        self.mean, alone = von_mises.fit(angles)
        self.concentration = np.minimum(alone, GREATEST_CONCENTRATION)
        self.size = np.maximum(self.concentration, 1)
        pair_size = np.sqrt(np.outer(self.size, self.size))[self.pairs]
        self.units = np.concatenate([self.size**-0.5, self.size, pair_size, pair_size])

    def start(self) -> Floats:
        """Independent angles."""
        couplings = np.zeros(2 * self.costs.size)
        return np.concatenate([self.mean, self.concentration, couplings]) / self.units

    def bounds(self) -> Bounds:
        """A concentration may turn negative, which lets a poor first mean cross the circle."""
        free = np.full(self.mean.size, np.inf)
        tightest = np.minimum(GREATEST_CONCENTRATION / self.size, GREATEST_GROWTH)
        strongest = np.full(2 * self.costs.size, GREATEST_GROWTH)
        return Bounds(
            np.concatenate([-free, -tightest, np.zeros_like(strongest)]),
            np.concatenate([free, tightest, strongest]),
        )

    def parameters(self, variables: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, concentration and coupling that the variables stand for."""
        d = self.mean.size
        mean, concentration, parts = np.split(variables * self.units, [d, 2 * d])
        upper = np.zeros((d, d))
        upper[self.pairs] = np.subtract(*np.split(parts, 2))
        return mean, concentration, upper + upper.T

    def objective(self, variables: Floats) -> tuple[float, Floats]:
        """The penalised loss per row, and its gradient."""
        loss = pseudo_loss(self.angles, *self.parameters(variables))
        parts = (variables * self.units)[2 * self.mean.size :]
        by_pair = loss.by_coupling[self.pairs]
        value = loss.value + np.tile(self.costs, 2) @ parts
        gradient = np.concatenate(
            [loss.by_mean, loss.by_concentration, self.costs + by_pair, self.costs - by_pair]
        )
        return float(value) / len(self.angles), gradient * self.units / len(self.angles)


def _with_positive_concentrations(
    mean: Floats, concentration: Floats, coupling: Floats
) -> MultivariateVonMises:
    """The same density, with each mean turned by π where its concentration is negative."""
    sign = np.where(concentration < 0, -1.0, 1.0)
    turned = (mean + np.pi * (sign < 0)) % (2 * np.pi)
    return MultivariateVonMises(turned, sign * concentration, coupling * np.outer(sign, sign))


def checked_penalty(penalty: Floats | float, dimensions: int) -> Floats:
    """The penalty as a (d, d) matrix, or an error that says what is wrong with it."""
    shape = (dimensions, dimensions)
    if np.shape(penalty) not in ((), shape):
        raise InputError(
            f"the penalty matrix must be {dimensions} × {dimensions}: a row and a column an angle."
        )
    costs = np.broadcast_to(np.asarray(penalty, dtype=float), shape)
    if not (np.isfinite(costs).all() and (costs >= 0).all() and np.allclose(costs, costs.T)):
        raise InputError("the penalty must be symmetric and finite, with no negative entry.")
    return costs
