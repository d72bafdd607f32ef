"""Bayesian networks that draw a few variables given many descriptors.

Each variable is mapped to a normal score through its own quantiles, and the scores form a linear
Gaussian network. Skewed and bounded variables so keep their shape without being cut into bins.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mixture.moments import Moments
from neuromorph.mixture.network import Network as Graph
from neuromorph.mixture.plan import Constraints
from neuromorph.mixture.structure import climb

Values: TypeAlias = Mapping[str, float]

QUANTILES = 33
# BIC overfits when parents are nearly as many as rows.
ROWS_PER_PARENT = 8
# Added to the variance of every score, since a descriptor may be constant or repeat another.
RIDGE = 1e-6


@dataclass(frozen=True)
class Margin:
    """A distribution, as its `quantiles` at evenly spaced normal scores from −`edge` to `edge`."""

    edge: float
    quantiles: tuple[float, ...]

    def __post_init__(self) -> None:
        if self.edge < 0 or not self.quantiles or (np.diff(self.quantiles) < 0).any():
            raise InputError("a margin needs rising quantiles.")

    def score(self, value: float | Floats) -> Floats:
        """The normal score of a value. One outside the learned range counts as its end."""
        scores, quantiles = self._table
        return np.asarray(np.interp(value, quantiles, scores))

    def value(self, score: float) -> float:
        """The value at a normal score."""
        return float(np.interp(score, *self._table))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        return np.linspace(-self.edge, self.edge, len(self.quantiles)), np.array(self.quantiles)


@dataclass(frozen=True)
class Variable:
    """A drawn variable: its score is `intercept` + weighted parents' scores + normal noise."""

    margin: Margin
    intercept: float
    parents: dict[str, float]
    noise: float


@dataclass(frozen=True)
class Network:
    """The `descriptors` that matter, and the `variables` in an order in which to draw them."""

    descriptors: dict[str, Margin]
    variables: dict[str, Variable]
    rows: int

    def __post_init__(self) -> None:
        known = set(self.descriptors)
        for name, variable in self.variables.items():
            if not known.issuperset(variable.parents):
                raise InputError(f"the variable '{name}' comes before one of its parents.")
            known.add(name)

    def draw(self, given: Values, rng: np.random.Generator) -> dict[str, float]:
        """One value of each variable, given the descriptors."""
        scores = {name: float(m.score(given[name])) for name, m in self.descriptors.items()}
        for name, variable in self.variables.items():
            expected = sum(weight * scores[parent] for parent, weight in variable.parents.items())
            scores[name] = variable.intercept + expected + variable.noise * rng.standard_normal()
        return {name: v.margin.value(scores[name]) for name, v in self.variables.items()}


@dataclass(frozen=True)
class Example:
    """What a real cell did (`drawn`) in the situation that the descriptors (`given`) describe."""

    given: Values
    drawn: Values


def learn_network(examples: Sequence[Example], rng: np.random.Generator) -> Network:
    """Choose each variable's parents by BIC, among the descriptors and the variables before it."""
    given = _columns([example.given for example in examples])
    drawn = _columns([example.drawn for example in examples])
    margins = {name: _margin(values) for name, values in (given | drawn).items()}
    names = list(margins)
    scores = np.column_stack(
        [margins[name].score(values) for name, values in given.items()]
        + [_normal_scores(values, rng) for values in drawn.values()]
    )
    means = scores.mean(axis=0)
    covariance = np.cov(scores, rowvar=False, bias=True) + RIDGE * np.eye(len(names))
    arcs = _best_arcs(means, covariance, len(examples), len(given))
    variables = {}
    for child, name in enumerate(drawn, start=len(given)):
        parents = np.flatnonzero(arcs[:, child])
        weights = np.linalg.solve(covariance[np.ix_(parents, parents)], covariance[parents, child])
        variables[name] = Variable(
            margins[name],
            intercept=float(means[child] - means[parents] @ weights),
            parents={names[p]: w for p, w in zip(parents, weights.tolist(), strict=True)},
            noise=float(np.sqrt(covariance[child, child] - covariance[parents, child] @ weights)),
        )
    descriptors = {name: margins[name] for name in given if arcs[names.index(name)].any()}
    return Network(descriptors, variables, len(examples))


def _best_arcs(means: Floats, covariance: Floats, rows: int, descriptors: int) -> Bools:
    """`arcs[parent, child]` by hill climbing. The first columns are descriptors, and have none."""
    none = np.zeros(covariance.shape, dtype=bool)
    free = np.triu(~none, 1)
    free[:, :descriptors] = False
    moments = Moments(np.array([float(rows)]), means[None], covariance[None], np.empty((1, 0)))
    return climb(moments, Graph(none), Constraints(none, free, rows // ROWS_PER_PARENT)).arcs


def _columns(rows: Sequence[Values]) -> dict[str, Floats]:
    return {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}


def _margin(values: Floats) -> Margin:
    edge = abs(float(ndtri(0.5 / len(values))))
    scores = np.linspace(-edge, edge, min(QUANTILES, len(values)))
    quantiles = np.quantile(values, ndtr(scores), method="hazen")
    return Margin(edge, tuple(np.sort(quantiles).tolist()))


def _normal_scores(values: Floats, rng: np.random.Generator) -> Floats:
    """Ties are broken at random, so that a value that many rows share is drawn as often."""
    ranks = np.argsort(np.lexsort((rng.random(len(values)), values)))
    return ndtri((ranks + 0.5) / len(values))
