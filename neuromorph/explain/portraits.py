"""Each cluster in an anatomist's words, such as `long, with a small head and a marked neck`.

A rule names the fewest features that tell a cluster apart, seldom those that the eye sees. So
shapes are described by their *outlines*, and the members that are shown are chosen by them too.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Ints
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.wording import with_unit
from neuromorph.shape.columns import Column
from neuromorph.shape.layout import find_layout
from neuromorph.study.wording import listed

# Each measure's words for less and for more than the other clusters have, and the gap between two
# medians that the eye notices. Sizes are compared as logarithms, so their gap is a tenth.
_ADJECTIVES = {
    "length": ("short", "long", 0.1),
    "width": ("narrow", "wide", 0.1),
    "bend": ("straight", "bent", 0.015),
}
_PARTS = {"head width": ("small", "large", 0.1), "neck": ("slight", "marked", 0.1)}
SIZES = ("length", "width", "head width", "neck width")
# A member must have more, or less, than a non-member this often for a word.
CLEAR_CHANCE = 2 / 3
# For a `very`: that often, and by so many gaps.
VERY_CHANCE, VERY_GAPS = 0.9, 4
# A spine that is nowhere narrower than this share of its head has no neck to speak of.
NO_NECK = 0.75
# Cohen's large effect.
LARGE_EFFECT = 0.8
MOST_FEATURES = 3
TYPICAL_MEMBERS = 5
_SURE = 0.9
_PLACED = re.compile(r"(length|bend|volume|tilt|(?:\w+ )?radius(?: [Rr])?) (?:of|at) (\w+ (\d+))")


@dataclass(frozen=True, eq=False)
class Portrait:
    """A cluster against the others in `words`, its median `sizes` in µm, and its `typical` rows."""

    words: str
    typical: Ints
    sizes: dict[str, float] = field(default_factory=dict)


def outlines_of(table: pd.DataFrame, is_spine: bool) -> pd.DataFrame | None:
    """What the eye takes in, for each row of a table of shapes; None for any other table.

    `neck` grows with the length and the narrowness of what lies below the widest ring.
    """
    if (layout := find_layout(set(table.columns))) is None:
        return None
    skeletons = layout.skeletons(table)
    length = skeletons.heights.sum(axis=1)
    reach = np.linalg.norm(np.einsum("ns,nsi->ni", skeletons.heights, skeletons.directions), axis=1)
    widths = 2 * np.sqrt(np.abs(skeletons.major * skeletons.minor))
    widest = widths.max(axis=1)
    outlines = pd.DataFrame({"length": length, "width": widest}).assign(
        bend=lambda own: 1 - reach / own["length"]
    )
    if not is_spine:
        return outlines
    below = np.arange(widths.shape[1]) < widths.argmax(axis=1, keepdims=True)
    spared = ((widest[:, None] - widths) * skeletons.heights[:, :-1] * below).sum(axis=1)
    outlines["neck width"] = np.where(below, widths, widest[:, None]).min(axis=1)
    outlines["neck"] = spared / outlines["width"] ** 2
    outlines = outlines.rename(columns={"width": "head width"})
    # The table's own measures come first, so that the report agrees with it.
    measured = (name for name in SIZES if name.replace(" ", "_") in table and name in outlines)
    return outlines.assign(**{name: table[name.replace(" ", "_")].to_numpy() for name in measured})


def portraits(
    data: Clustered, outlines: pd.DataFrame | None, tests: pd.DataFrame
) -> tuple[Portrait, ...]:
    """By their `outlines` if the rows are shapes, and else by their feature `tests`."""
    if outlines is not None:
        return tuple(_of_shapes(data, outlines, k) for k in range(len(data.clusters)))
    return tuple(
        Portrait(
            listed(_standing_out(tests[tests["cluster"] == name], data)),
            typical_members(data, k, pd.DataFrame(data.points)),
        )
        for k, name in enumerate(data.clusters)
    )


def typical_members(data: Clustered, cluster: int, points: pd.DataFrame) -> Ints:
    """The members nearest to the cluster's median `points`, nearest first, doubtful ones last."""
    rows = np.flatnonzero(data.labels == cluster)
    distances = ((points.iloc[rows] - points.iloc[rows].median()) ** 2).sum(axis=1)
    # A missing value adds no distance, which must not make its row look typical.
    doubtful = np.isnan(data.values[rows]).any(axis=1)
    if data.probabilities is not None:
        doubtful |= data.probabilities[rows, cluster] <= _SURE
    return rows[np.lexsort((distances, doubtful))[:TYPICAL_MEMBERS]]


def placed_on_shape(column: Column, regions: int) -> Column:
    """`length of step 2` as `length near the base (step 2)`. Other words stay as they are."""
    if not (found := _PLACED.fullmatch(column.words)):
        return column
    third = min(int(3 * (int(found[3]) - 0.5) / regions), 2)
    place = ("near the base", "midway", "near the tip")[third]
    return replace(column, words=f"{found[1]} {place} ({found[2]})")


def _of_shapes(data: Clustered, outlines: pd.DataFrame, cluster: int) -> Portrait:
    members, sizes = data.labels == cluster, outlines.filter(SIZES)
    medians = sizes[members].median().to_dict()
    typical = typical_members(data, cluster, outlines.rank(pct=True))
    if members.all():
        return Portrait("", typical, medians)
    compared = outlines.assign(**np.log(sizes.where(sizes > 0)))
    words = {
        name: _word(compared[name], members, *choices)
        for name, choices in (_ADJECTIVES | _PARTS).items()
        if name in compared
    }
    phrase = listed(filter(None, map(words.get, _ADJECTIVES)))
    parts = [f"a {head} head" for head in [words.get("head width")] if head]
    if "neck" in words:
        parts += _neck(words["neck"], (sizes["neck width"] / sizes["head width"])[members].median())
    if not (phrase or parts):
        return Portrait("average in outline, and set apart by finer features", typical, medians)
    words_of_all = [phrase or "of middling length", listed(parts)]
    return Portrait(", with ".join(filter(None, words_of_all)), typical, medians)


def _neck(compared: str, waist: float) -> list[str]:
    """A neck is called marked only if there is one, whatever the other clusters have."""
    if waist >= NO_NECK:
        return ["little or no neck"]
    return [f"a {compared.removeprefix('very ')} neck"] if compared else []


def _word(values: pd.Series, members: Bools, less: str, more: str, noticeable: float) -> str:
    """What sets the members apart in one measure; empty if nothing clearly does."""
    gaps = (values[members].median() - values[~members].median()) / noticeable
    ranks = values.rank(pct=True)
    chance = 0.5 + np.sign(gaps) * (ranks[members].mean() - ranks[~members].mean())
    if not (chance >= CLEAR_CHANCE and abs(gaps) >= 1):
        return ""
    very = chance >= VERY_CHANCE and abs(gaps) >= VERY_GAPS
    return ("very " if very else "") + (more if gaps > 0 else less)


def _standing_out(tests: pd.DataFrame, data: Clustered) -> Iterator[str]:
    columns = {column.name: column for column in data.columns}
    sizes = tests["effect"].astype(float).abs()
    for test in tests.loc[sizes[sizes >= LARGE_EFFECT].nlargest(MOST_FEATURES).index].itertuples():
        column = columns[test.feature]
        if column.period:
            yield f"{column.words} near {with_unit(f'{test.mean:.3g}', column.unit)}"
        else:
            yield f"{'high' if test.effect > 0 else 'low'} {column.words}"
