"""What was sampled in each group, and the plain means of each unit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.study.design import Design
from neuromorph.study.groupings import combined, first_rows, texts
from neuromorph.study.samples import Roles, Sample
from neuromorph.study.wording import plural

GROUPS = "groups"
CORRECTED, CORRECTIONS = "corrected", "corrections"


def unit_means(sample: Sample, depth: int, design: Design | None = None) -> tuple[Ints, Floats]:
    """A row (u,) of each unit at `depth` in each of its groups, and its means (u, m).

    A mean is that of the means one level in, so no dendrite outweighs another. Depth −1 gives the
    groups' own means. `design` may have fewer factors than the sample's.
    """
    design = design or sample.design
    turns = np.array([measure.period for measure in sample.measures])
    radians = 2 * np.pi / np.where(turns > 0, turns, np.inf)
    means = np.where(turns > 0, np.exp(1j * radians * sample.values), sample.values)
    real, imaginary = pd.DataFrame(means.real), pd.DataFrame(means.imag)
    imaginary = imaginary.where(real.notna())
    rows, groups = np.arange(len(means)), [factor.codes for factor in design.factors]
    for count in range(len(design.levels), depth, -1):
        units = combined(*(own[rows] for own in groups + [x.codes for x in design.levels[:count]]))
        real, imaginary = real.groupby(units).mean(), imaginary.groupby(units).mean()
        rows = rows[first_rows(units)]
    angles = np.arctan2(imaginary.to_numpy(), real.to_numpy()) * turns / (2 * np.pi)
    return rows, np.where(turns > 0, as_given(angles, sample.values, turns), real.to_numpy())


def as_given(angles: Floats, values: Floats, turns: Floats) -> Floats:
    """Angles (..., m) counted from 0, where the measure's own `values` (n, m) are."""
    from_zero = (turns > 0) & ~(values < 0).any(axis=0)
    return np.where(from_zero & (angles < 0), angles + turns, angles)


def level_means(samples: Sequence[Sample], roles: Roles) -> dict[str, pd.DataFrame]:
    """A table for the groups and for each level: a row a unit and group, a column a measure."""
    tables = {}
    for level in (GROUPS, *roles.levels):
        parts = [
            _means(sample, names.index(level) if level in names else -1)
            for sample in samples
            if (level in (names := [own.name for own in sample.design.levels]) or level == GROUPS)
            and sample.measures
        ]
        if parts:
            table = pd.concat(parts, ignore_index=True)
            keys = [h for h in dict.fromkeys(["name", *roles.factors, *roles.levels]) if h in table]
            tables[level] = table.groupby(keys, dropna=False, sort=False).first().reset_index()
    return tables


def _means(sample: Sample, depth: int) -> pd.DataFrame:
    rows, means = unit_means(sample, depth)
    levels = sample.design.levels[: depth + 1]
    labels = {"name": levels[-1].take(rows).labels.astype(str)} if levels else {}
    labels |= {f.name: f.take(rows).labels.astype(str) for f in sample.design.factors}
    labels |= {level.name: texts(sample.table[level.name].iloc[rows]) for level in levels}
    measures = pd.DataFrame(means, columns=[measure.name for measure in sample.measures])
    return pd.concat([pd.DataFrame(labels), measures], axis="columns")


def group_sizes(samples: Sequence[Sample], roles: Roles) -> pd.DataFrame:
    """A row for each group of each factor, and one for all: its units at each level.

    Objects that were corrected are counted too, where the tables tell of corrections.
    """
    sizes: dict[tuple[str, str], dict[str, int]] = {}
    for name in (*roles.factors, None):
        for sample in samples:
            factor = next((f for f in sample.design.factors if f.name == name), None)
            if name is None:
                _count(sizes.setdefault(("all", "all"), {}), sample, np.arange(len(sample.table)))
            for code, group in enumerate(factor.levels if factor else ()):
                assert factor is not None
                own = sizes.setdefault((factor.name, group), {})
                _count(own, sample, np.flatnonzero(factor.codes == code))
    table = pd.DataFrame(
        sizes.values(), pd.MultiIndex.from_tuples(sizes, names=["factor", "group"])
    )
    first = [plural(level) for level in roles.levels]
    order = sorted(table, key=lambda h: (h not in first, str(h).startswith("correct")))
    return table[order].astype("Int64").reset_index()


def _count(sizes: dict[str, int], sample: Sample, rows: Ints) -> None:
    """Tables differ: a dendrite without spines is in one alone. The fullest one counts."""
    design, table = sample.design, sample.table
    counts = {plural(level.name): len(np.unique(level.codes[rows])) for level in design.levels}
    is_level = design.levels and len(np.unique(design.levels[-1].codes)) == len(table)
    if sample.measures and not is_level and sample.noun != "stretch":
        counts[plural(sample.noun)] = len(rows)
    if CORRECTED in table:
        actions = texts(table[CORRECTED].iloc[rows])
        counts[f"{CORRECTED} {plural(sample.noun)}"] = sum(map(bool, actions))
    if CORRECTIONS in table:
        counts[CORRECTIONS] = int(
            pd.to_numeric(table[CORRECTIONS].iloc[rows], errors="coerce").sum()
        )
    for header, count in counts.items():
        sizes[header] = max(count, sizes.get(header, 0))
