"""How many stems a cell has, and where they leave the soma.

Seen along z, the gaps between them follow a multivariate von Mises for each count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_softmax

from neuromorph.arbor.directions import azimuth
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats, Ints
from neuromorph.circular import von_mises
from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.circular.multivariate_fit import default_penalty, fit
from neuromorph.circular.multivariate_sampling import sample
from neuromorph.errors import InputError

TURN = 2 * np.pi
APICAL_AZIMUTH = np.pi / 2
# Fewer cells than this make their own concentrations look too high.
FEWEST_CELLS = 5
# Gaps never vary less than this share of an even gap, so stems are never placed by rote.
LEAST_VARIATION = 0.05
# A few angles with penalised couplings mix within a few sweeps.
BURN_IN = 30
# Cells that all have the same number of stems would send the dispersion to infinity.
GREATEST_DISPERSION = 200.0


@dataclass(frozen=True)
class Gaps:
    """The parameters of a multivariate von Mises distribution of the gaps between stems."""

    mean: tuple[float, ...]
    concentration: tuple[float, ...]
    coupling: tuple[tuple[float, ...], ...]

    def distribution(self) -> MultivariateVonMises:
        """The distribution, in radians."""
        return MultivariateVonMises(*map(np.array, (self.mean, self.concentration, self.coupling)))


@dataclass(frozen=True)
class StemAngles:
    """The `gaps` for each stem count seen often enough. The first gap holds the apical dendrite.

    Other counts get independent gaps, whose spread is `variation` times an even gap.
    """

    gaps: dict[int, Gaps]
    variation: float

    def __post_init__(self) -> None:
        if any(gaps.distribution().dimensions != count for count, gaps in self.gaps.items()):
            raise InputError("there must be as many gaps as stems.")

    def draw(self, stems: int, rng: np.random.Generator) -> Floats:
        """The azimuth of each stem: (stems,) radians."""
        model = self.gaps[stems].distribution() if stems in self.gaps else self._even(stems)
        drawn = sample(model, 1, rng, burn_in=BURN_IN)[0]
        # A small gap drawn below zero means that two stems swap, not that they are a turn apart.
        gaps = np.abs(model.mean + von_mises.wrap(drawn - model.mean, TURN))
        gaps *= TURN / gaps.sum()
        return APICAL_AZIMUTH - gaps[0] / 2 + np.cumsum(gaps)

    def _even(self, stems: int) -> MultivariateVonMises:
        mean = np.full(stems, TURN / stems)
        return MultivariateVonMises(mean, (self.variation * mean) ** -2, np.zeros((stems, stems)))


def fit_stem_angles(azimuths: Sequence[Floats]) -> StemAngles:
    """Learn from each aligned cell's stem azimuths, (stems,) radians."""
    cells = [gaps_between(cell) for cell in azimuths]
    counts = [len(gaps) for gaps in cells]
    relative = np.concatenate([gaps / gaps.mean() for gaps in cells])
    return StemAngles(
        gaps={
            count: _fit_gaps(np.array([gaps for gaps in cells if len(gaps) == count]))
            for count in sorted(set(counts))
            if count > 1 and counts.count(count) >= FEWEST_CELLS
        },
        variation=max(float(relative.std()), LEAST_VARIATION),
    )


def gap_tables(arbors: Mapping[str, Tracing]) -> dict[int, list[dict[str, str | float]]]:
    """For each stem count, a row of gaps in radians for each aligned arbor that has so many.

    The last gap is left out, because the others settle it.
    """
    tables: dict[int, list[dict[str, str | float]]] = {}
    for name, arbor in arbors.items():
        gaps = gaps_between(stem_azimuths(arbor)).tolist()
        if len(gaps) > 1:
            row = {f"gap_{number}": gap for number, gap in enumerate(gaps[:-1], start=1)}
            tables.setdefault(len(gaps), []).append({"name": name, **row})
    return tables


def stem_azimuths(arbor: Tracing) -> Floats:
    """Where each stem of an aligned arbor starts, seen along z: (stems,) radians."""
    return np.array([azimuth(arbor.sections[stem].points[0]) for stem in arbor.stems])


def gaps_between(azimuths: Floats) -> Floats:
    """The angles between neighbouring stems, anticlockwise from the one across +y: (n,) → (n,)."""
    ordered = np.sort((azimuths - APICAL_AZIMUTH) % TURN)
    return np.diff(ordered, prepend=ordered[-1] - TURN)


def _fit_gaps(gaps: Floats) -> Gaps:
    """The penalty on a coupling grows with the number of stems between the two gaps."""
    index = np.arange(gaps.shape[1])
    apart = np.abs(index[:, None] - index)
    model = fit(gaps, default_penalty(gaps) * np.minimum(apart, len(index) - apart))
    return Gaps(
        tuple(model.mean.tolist()),
        tuple(model.concentration.tolist()),
        tuple(map(tuple, model.coupling.tolist())),
    )


@dataclass(frozen=True)
class StemCount:
    """A Conway-Maxwell-Poisson distribution on 1 to `most`: P(k) ∝ λ^k / (k!)^ν.

    `log_rate` is ln λ and `dispersion` is ν, which is 1 for Poisson counts and more for steadier.
    """

    log_rate: float
    dispersion: float
    most: int

    def log_probabilities(self) -> Floats:
        """Of 1, 2, ... `most` stems."""
        counts = np.arange(1, self.most + 1)
        return log_softmax(self.log_rate * counts - self.dispersion * gammaln(counts + 1))

    def draw(self, rng: np.random.Generator) -> int:
        """One count."""
        return 1 + int(rng.choice(self.most, p=np.exp(self.log_probabilities())))


def fit_stem_count(counts: Ints) -> StemCount:
    """The distribution of greatest likelihood for (n,) counts of at least 1."""
    most = 2 * int(counts.max())

    def distribution(parameters: Floats) -> StemCount:
        # λ^(1/ν) is about the mean, which leaves the two parameters nearly independent.
        log_mean, dispersion = parameters.tolist()
        return StemCount(log_mean * dispersion, dispersion, most)

    best = minimize(
        lambda parameters: -distribution(parameters).log_probabilities()[counts - 1].sum(),
        [np.log(counts.mean()), 1.0],
        bounds=[(None, None), (0, GREATEST_DISPERSION)],
    )
    return distribution(best.x)
