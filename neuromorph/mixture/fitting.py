"""From a table's values to a model: encode, search, choose by BIC, find types, and assess."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mixture import cautions
from neuromorph.mixture.em import Fit
from neuromorph.mixture.model import Candidate, ClusterModel
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.plan import FAMILIES, Plan, plan_for
from neuromorph.mixture.search import fit_mixtures, fit_within, polished
from neuromorph.mixture.stability import (
    HeldOut,
    Refit,
    can_refit,
    held_out_log_densities,
    refit,
    summarise,
)
from neuromorph.mixture.starts import most_clusters
from neuromorph.mixture.types import FOLLOWS_TYPES, GapTest, Types, find_types
from neuromorph.mixture.variables import Encoding, variable_for
from neuromorph.parallel import Mapper
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.shape.columns import Column

_DEFAULT_COUNTS = range(2, 11)
# Each use has a random stream of its own, so that none depends on another's settings.
_STREAMS = ("fit", "sampler", "refits", "types")
# The chosen fit runs on to this share of the tolerance: its parameters are the ones that are read.
_POLISH = 0.01
# The share of sound rows that the outlier flag may catch, and the draws that place its level.
_FALSE_ALARMS, _DRAWS = 0.005, 4000
# Refits and their restarts are cut down for large tables, whose refits are slow but vary little.
_MOST_REFITS, _FEWEST_REFITS, _REFIT_CELLS = 20, 5, 2_000_000
_MOST_REFIT_RESTARTS, _FEWEST_REFIT_RESTARTS = 30, 3
# A partition settles long before its likelihood does.
_REFIT_TOLERANCE = 5e-4


def fit_model(
    columns: Sequence[Column],
    values: Floats,
    settings: ClusterSettings,
    seed: int,
    mapper: Mapper = map,
) -> ClusterModel:
    """The model of these (n, d) values with the highest BIC. No column may be constant."""
    encoding = encoding_for(columns, values, settings)
    observations, plan = encoding.encode(values), plan_for(encoding, settings)
    counts, rng = _counts(settings, len(values)), _stream(seed, "fit")
    # One cluster is always fitted: it tells whether there are clusters at all.
    fits = fit_mixtures(observations, plan, sorted({1, *counts}), rng, mapper)
    found = [count for count in counts if count in fits]
    if not found and settings.clusters:
        raise InputError(
            f"every fit of {settings.clusters} clusters collapsed: a cluster was left with under "
            "3 distinct rows. Ask for fewer clusters."
        )
    best = max((fits[count] for count in found), key=lambda fit: fit.bic, default=fits[1])
    best = polished(observations, plan, best, plan.tolerance * _POLISH)
    parts = find_types(encoding, values, _stream(seed, "types"))
    best, types = _with_types(observations, plan, best, found, *parts)
    fits[best.mixture.clusters] = best
    jacobian = float(encoding.log_jacobian(values).sum())
    return ClusterModel(
        settings.model,
        encoding,
        best.mixture,
        len(values),
        _outlier_level(best, observations, rng),
        selection=tuple(_candidate(fits[count], jacobian) for count in found or [1]),
        notes=(
            *cautions.about_types(types),
            *cautions.about_fit(best, fits, counts, settings, types),
        ),
        single=_candidate(fits[1], jacobian),
        types=types,
        steps=best.steps,
        converged=best.converged,
    )


def _with_types(
    observations: Observations,
    plan: Plan,
    best: Fit,
    counts: list[int],
    parts: Ints,
    tests: tuple[GapTest, ...],
) -> tuple[Fit, Types]:
    """The fit and its types, given each row's. One that lies across a gap gives way.

    It stays if its count was fixed. With many columns and few rows, or with long tails, the BIC
    may care more for other things.
    """

    def typed(fit: Fit) -> tuple[Ints, Types]:
        labels = fit.mixture.posterior(observations)[0].argmax(axis=0)
        return labels, Types.of(parts, tests, labels, fit.mixture.clusters)

    labels, types = typed(best)
    if len(counts) < 2 or (types.count == types.found and types.agreement >= FOLLOWS_TYPES):
        return best, types
    enough = [count for count in counts if count >= types.found]
    for count in [c for c in enough[::-1] if c <= best.mixture.clusters] or enough[:1]:
        if within := fit_within(observations, plan, parts, labels, count):
            guided = replace(typed(within)[1], guided=True)
            if (guided.count, guided.agreement) > (types.count, types.agreement):
                return within, guided
    return best, types


def refit_jobs(
    model: ClusterModel, values: Floats, settings: ClusterSettings, seed: int
) -> list[Callable[[], Refit]]:
    """The refits that `assessed` needs. They can run in any order, anywhere."""
    if not can_refit(model.rows, model.clusters):
        return []
    affordable = _REFIT_CELLS // values.size
    count = int(np.clip(affordable, _FEWEST_REFITS, _MOST_REFITS))
    restarts = int(np.clip(affordable // count, _FEWEST_REFIT_RESTARTS, _MOST_REFIT_RESTARTS))
    plan = replace(
        plan_for(model.encoding, settings),
        restarts=min(settings.restarts, restarts),
        tolerance=max(settings.tolerance, _REFIT_TOLERANCE),
    )
    types = model.predict_type(values) if model.types and model.types.guided else None
    rows = model.encoding.encode(values), model.predict(values), types
    count = count if settings.resamples is None else settings.resamples
    streams = _stream(seed, "refits").spawn(count)
    return [partial(refit, *rows, plan, model.clusters, stream) for stream in streams]


def assessed(model: ClusterModel, refits: Sequence[Refit]) -> ClusterModel:
    """The model with its stability, and an outlier level that allows for overfitting."""
    stability, held_out = summarise(refits), HeldOut.of(refits)
    log_densities = held_out_log_densities(refits)
    level = _low_end(log_densities) if len(log_densities) else np.inf
    return replace(
        model,
        outlier_level=min(model.outlier_level, level),
        stability=stability,
        held_out=held_out,
        notes=(
            *model.notes,
            *cautions.about_stability(stability, held_out, model.rows, model.clusters),
        ),
    )


def _stream(seed: int, use: str) -> np.random.Generator:
    return np.random.default_rng(seed).spawn(len(_STREAMS))[_STREAMS.index(use)]


def encoding_for(columns: Sequence[Column], values: Floats, settings: ClusterSettings) -> Encoding:
    """How the columns of these (n, d) values become the variables of the settings' family."""
    angles, transform = FAMILIES[settings.model].angles, settings.transform == "auto"
    pairs = zip(columns, values.T, strict=True)
    return Encoding(tuple(variable_for(column, own, angles, transform) for column, own in pairs))


def _counts(settings: ClusterSettings, rows: int) -> list[int]:
    """The numbers of clusters to try, without those that are bound to collapse."""
    most = max(1, most_clusters(rows))
    asked = settings.ranges or [_DEFAULT_COUNTS]
    counts = sorted(set(itertools.chain(*(range(r.start, min(r.stop, most + 1)) for r in asked))))
    if settings.clusters and not counts:
        raise InputError(
            f"{settings.clusters} clusters are more than {rows} rows can fill: each needs 3 rows. "
            f"Ask for at most {most}."
        )
    return counts


def _candidate(fit: Fit, jacobian: float) -> Candidate:
    mixture = fit.mixture
    return Candidate(
        mixture.clusters, fit.log_likelihood + jacobian, mixture.parameters, fit.bic + jacobian
    )


def _outlier_level(fit: Fit, observations: Observations, rng: np.random.Generator) -> float:
    """A log density that is low both among the fitted rows and among the model's own draws."""
    mixture = fit.mixture
    draws = mixture.sample(rng.choice(mixture.clusters, _DRAWS, p=mixture.weights), rng)
    return min(_low_end(mixture.posterior(rows)[1]) for rows in (observations, draws))


def _low_end(log_densities: Floats) -> float:
    """The level of false alarms. It is never the lowest value, which may itself be an outlier."""
    return float(np.quantile(log_densities, _FALSE_ALARMS, method="higher"))
