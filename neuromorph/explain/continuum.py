"""Whether any program's clusters are types, and the main axes along which a continuum runs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.projection import normal_points
from neuromorph.mixture.fitting import encoding_for
from neuromorph.mixture.types import Types, find_types
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.study.wording import listed

# Where along an axis members are shown, as shares of the rows, and how far round each are sought.
STATIONS, _REACH = (0.03, 0.15, 0.32, 0.5, 0.68, 0.85, 0.97), 0.03
_MOST_AXES, _MOST_NAMED = 3, 3
# An axis is named after the measures that correlate with it this much, or else after the best.
_CLEAR_CORRELATION = 0.4
_FEWEST_ROWS = 2 * len(STATIONS)
_ENDS = {
    "length": ("short", "long"),
    "width": ("narrow", "wide"),
    "head width": ("a small head", "a large head"),
    "neck width": ("a thin neck", "a thick neck"),
    "neck": ("no neck", "a marked neck"),
    "bend": ("straight", "bent"),
}


@dataclass(frozen=True, eq=False)
class Axis:
    """A principal axis of the rows, in `words`, which holds a `share` of their variance.

    `places` (n,) are the rows', and `members` has a typical row for each of the `STATIONS`.
    """

    words: str
    share: float
    places: Floats
    members: Ints


def types_in_table(data: Clustered, rng: np.random.Generator) -> Types:
    """The types behind clusters that came without any. What follows from others is left out."""
    own = [i for i, column in enumerate(data.columns) if not column.derived]
    own = own or list(range(len(data.columns)))
    # A gap in the table gets another row's value, which can blur a type but not make one.
    values = np.column_stack(
        [np.where(np.isnan(x), rng.choice(x[~np.isnan(x)], len(x)), x) for x in data.values.T[own]]
    )
    encoding = encoding_for([data.columns[i] for i in own], values, ClusterSettings())
    return Types.of(*find_types(encoding, values, rng), data.labels, len(data.clusters))


def types_among(types: Types, components: Ints) -> Types:
    """A model's types for those of its clusters that have members, in their order."""
    return replace(types, of_cluster=tuple(types.of_cluster[k] for k in components))


def main_axes(data: Clustered, outlines: pd.DataFrame | None) -> tuple[Axis, ...]:
    """The first few axes that hold more variance than chance would give them."""
    if len(data.names) < _FEWEST_ROWS:
        return ()
    points = normal_points(data)
    variances, directions = np.linalg.eigh(points.T @ points / len(points))
    # The edge of Marchenko and Pastur's law, which the first axis of pure noise would reach.
    chance = (1 + np.sqrt(len(variances) / len(points))) ** 2
    count = int(np.clip((variances > chance).sum(), 1, _MOST_AXES))
    if outlines is None:
        numbers = {
            c.words: x for c, x in zip(data.columns, data.values.T, strict=True) if not c.period
        }
        outlines = pd.DataFrame(numbers, range(len(points)))
    ranks = outlines.rank(pct=True)
    return tuple(
        _axis(points @ directions[:, -k], float(variances[-k] / variances.sum()), ranks)
        for k in range(1, count + 1)
    )


def _axis(places: Floats, share: float, ranks: pd.DataFrame) -> Axis:
    """The axis, turned so that the measure which follows it best rises along it."""
    varying = ranks.loc[:, ranks.nunique() > 1]
    links = (
        varying.corrwith(pd.Series(places).rank()).dropna().sort_values(key=abs, ascending=False)
    )
    if len(links) and links.iloc[0] < 0:
        places, links = -places, -links
    named = links[links.abs() >= _CLEAR_CORRELATION].head(_MOST_NAMED)
    ends = [
        _ENDS.get(name, (f"low {name}", f"high {name}"))[:: 1 if link > 0 else -1]
        for name, link in named.items()
    ]
    words = "from {} to {}".format(*map(_phrase, zip(*ends, strict=True))) if ends else ""
    return Axis(
        words or "through a mix that no one measure follows", share, places, _members(places, ranks)
    )


def _phrase(words: tuple[str, ...]) -> str:
    """Like `long with a large head and a thick neck`."""
    parts = [word for word in words if word.startswith(("a ", "no "))]
    return " with ".join(filter(None, [listed(w for w in words if w not in parts), listed(parts)]))


def _members(places: Floats, ranks: pd.DataFrame) -> Ints:
    """At each station, the row that is most like the others there."""
    order, reach = np.argsort(places), max(1, round(_REACH * len(places)))
    members = []
    for middle in (int(station * len(order)) for station in STATIONS):
        near = ranks.iloc[order[max(middle - reach, 0) : middle + reach]]
        members.append(((near - near.median()).fillna(1) ** 2).sum(axis=1).idxmin())
    return np.array(members)
