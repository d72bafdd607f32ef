"""Fitting the sampler to a table whose rows have been clustered."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mixture.model import ClusterModel
from neuromorph.shape.columns import Role, describe
from neuromorph.shape.layout import Layout, find_layout
from neuromorph.shape.published import has_swapped_axes
from neuromorph.shape.skeletons import Skeletons
from neuromorph.simulation.components import fit_components
from neuromorph.simulation.coordinates import decode, encode, magnitudes, series_sizes
from neuromorph.simulation.margins import match_margins, normal_scores, spaced_scores
from neuromorph.simulation.plain import plain_column
from neuromorph.simulation.sampler import Sampler, Shapes, sampler_from_document

LEAST_ROWS = 3
# Beyond these, more rows would slow the fit and change little.
MOST_ROWS = 20_000
MOST_COMPONENT_ROWS = 8_000
# The sampler is tried on this many draws, to set its margins right.
TRIAL_DRAWS = 12_000
# Leeway on the range of an angle, for tables that were rounded.
ROUNDING = 0.01
# µm. A table of bare steps and rings is taken for one of spines if they are shorter than this.
LONGEST_SPINE = 4.0
_OF_SPINES = ("ratio_", "area_ratio_", "V_", "volume_", "head_", "neck_")


def sampler_of(model: ClusterModel) -> Sampler:
    """The sampler that was stored with a model, or else that of the rows it was just fitted to."""
    if model.sampler:
        return sampler_from_document(model.sampler)
    if (origin := model.origin) is None:
        raise InputError("the model has no sampler. Run `cluster` again, and mind its warning.")
    memberships = model.predict_proba(np.column_stack([origin.table[n] for n in model.names]))
    rng = np.random.default_rng(origin.seed).spawn(2)[1]
    return fit_sampler(origin.table, memberships, origin.periods, rng)


def fit_sampler(
    table: Mapping[str, Floats],
    memberships: Floats,
    periods: Mapping[str, float],
    rng: np.random.Generator,
) -> Sampler:
    """The sampler of a table of (n,) columns, whose rows belong to clusters by (n, K) memberships.

    `periods` has one turn of each circular column. Gaps are NaN. A table with all its steps and
    rings is fitted as shapes, whose volumes and ratios are left to be measured.
    """
    columns = {name: np.asarray(values, dtype=float) for name, values in table.items()}
    layout = find_layout(columns.keys())
    rows = _usable_rows(columns, layout, len(memberships), rng)
    columns = {name: np.where(np.isfinite(v), v, np.nan)[rows] for name, v in columns.items()}
    plain = tuple(
        plain_column(name, values, periods.get(name))
        for name, values in columns.items()
        if not np.isnan(values).all() and not (layout and _is_of_shape(name, layout))
    )
    skeletons = layout.skeletons(columns).aimed() if layout else None
    points = np.column_stack(
        [*([encode(skeletons)] if skeletons else []), *(c.encode(columns[c.name]) for c in plain)]
    )
    series = (series_sizes(layout.regions, layout.has_rolls) if layout else []) + [1] * len(plain)

    scores = spaced_scores(normal_scores(points, rng), memberships[rows].argmax(axis=1))
    components = fit_components([scores[m] for m in _members(memberships[rows])], series, rng)
    weights = memberships.mean(axis=0)
    trial = components.draw(components.pick(weights, TRIAL_DRAWS, rng), rng)
    margins = match_margins(trial, points)
    shapes = None
    if layout and skeletons:
        drawn = margins(trial)[:, : points.shape[1] - len(plain)]
        shapes = _shapes(columns, layout, skeletons, drawn)
    return Sampler(tuple(columns), weights, components, margins, plain, shapes)


def _usable_rows(
    columns: Mapping[str, Floats], layout: Layout | None, count: int, rng: np.random.Generator
) -> Ints:
    """The rows to fit, in random order: of a table of shapes, those that are whole and possible."""
    usable = np.ones(count, dtype=bool)
    for name in layout.columns if layout else ():
        usable &= _is_possible(name, columns[name])
    if usable.sum() < LEAST_ROWS:
        what = "rows with lengths above 0 and angles in radians" if layout else "rows"
        raise InputError(f"simulation needs at least {LEAST_ROWS} {what}.")
    return rng.permutation(np.flatnonzero(usable))[:MOST_ROWS]


def _is_possible(name: str, values: Floats) -> Bools:
    column = describe(name)
    if column.role is Role.POSITIVE:
        return np.isfinite(values) & (values > 0)
    if column.role is Role.CIRCULAR:
        return np.abs(values) <= 2 * np.pi + ROUNDING
    return (column.low - ROUNDING <= values) & (values <= column.high + ROUNDING)


def _is_of_shape(name: str, layout: Layout) -> bool:
    return name in layout.columns or describe(name).derived


def _members(memberships: Floats) -> list[Ints]:
    """The rows that each cluster's components are fitted to. A large cluster gives only some."""
    labels = memberships.argmax(axis=1)
    members = []
    for cluster, chances in enumerate(memberships.T):
        own = np.flatnonzero(labels == cluster)
        kept = max(len(own) * MOST_COMPONENT_ROWS // len(labels), 200)
        members.append(own[:kept] if len(own) else chances.argmax(keepdims=True))
    return members


def _shapes(
    columns: Mapping[str, Floats], layout: Layout, real: Skeletons, drawn: Floats
) -> Shapes:
    """The description of the shapes. A table's columns each blend several coordinates, whose small
    errors add up, so their margins are matched once more.
    """
    trial = decode(drawn, layout.regions, layout.has_rolls)
    swapped = layout.is_published and has_swapped_axes(columns)
    are_spines = swapped or any(name.startswith(_OF_SPINES) for name in columns)
    if not any(describe(name).derived for name in columns):
        are_spines |= bool(np.median(real.heights.sum(axis=1)) < LONGEST_SPINE)
    finish = match_margins(magnitudes(trial), magnitudes(real))
    return Shapes("spine" if are_spines else "soma", replace(layout, swapped_axes=swapped), finish)
