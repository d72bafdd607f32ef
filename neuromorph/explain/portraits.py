"""Each cluster in a few everyday words, such as `long and bent, with a marked neck`.

A rule names the fewest features that tell a cluster apart, seldom those that the eye sees.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.wording import listed, with_unit
from neuromorph.shape.layout import find_layout
from neuromorph.shape.skeletons import Skeletons

# Each measure's words for less and for more than the other clusters have, and the gap between two
# medians that the eye notices. Sizes are compared as logarithms, so their gap is a tenth.
_WORDS = {
    "length": ("short", "long", 0.1),
    "width": ("narrow", "wide", 0.1),
    "bend": ("straight", "bent", 0.015),
    "neck": ("little or no neck", "a marked neck", 0.1),
}
# A member must have more, or less, than a non-member this often for a word.
CLEAR_CHANCE = 2 / 3
# For a `very`: that often, and by so many gaps.
VERY_CHANCE, VERY_GAPS = 0.9, 4
# Cohen's large effect.
LARGE_EFFECT = 0.8
MOST_FEATURES = 3


@dataclass(frozen=True)
class Portrait:
    """A cluster against the others in `words`, and its median `length` and `width` in µm."""

    words: str
    length: float = nan
    width: float = nan


def portraits(
    data: Clustered, table: pd.DataFrame, tests: pd.DataFrame, *, necks: bool
) -> tuple[Portrait, ...]:
    """By their outlines if the `table` describes shapes, and else by their feature `tests`."""
    marks = [list(_standing_out(tests[tests["cluster"] == name], data)) for name in data.clusters]
    layout = find_layout(set(table.columns))
    if layout is None:
        return tuple(Portrait(listed(own)) for own in marks)
    outlines = _outlines(layout.skeletons(table))
    return tuple(_of_shapes(outlines, data.labels == k, own, necks) for k, own in enumerate(marks))


def _outlines(skeletons: Skeletons) -> pd.DataFrame:
    """What the eye takes in. `neck` grows with the length and narrowness below the widest ring."""
    length = skeletons.heights.sum(axis=1)
    reach = np.linalg.norm(np.einsum("ns,nsi->ni", skeletons.heights, skeletons.directions), axis=1)
    widths = 2 * np.sqrt(np.abs(skeletons.major * skeletons.minor))
    widest = widths.max(axis=1, keepdims=True)
    below = np.arange(widths.shape[1]) < widths.argmax(axis=1, keepdims=True)
    spared = ((widest - widths) * skeletons.heights[:, :-1] * below).sum(axis=1)
    outlines = pd.DataFrame({"length": length, "width": widest[:, 0]})
    return outlines.assign(
        bend=1 - reach / outlines["length"], neck=spared / outlines["width"] ** 2
    )


def _of_shapes(outlines: pd.DataFrame, members: Bools, marks: list[str], necks: bool) -> Portrait:
    """Where the outline is ordinary, the first of the `marks` says what is not."""
    length, width = outlines.loc[members, ["length", "width"]].median()
    if members.all():
        return Portrait("", length, width)
    sizes = outlines[["length", "width"]]
    compared = outlines.assign(**np.log(sizes.where(sizes > 0)))
    *adjectives, neck = (_word(compared[name], members, *words) for name, words in _WORDS.items())
    phrase, neck = listed(list(filter(None, adjectives))), neck.removeprefix("very ")
    details = [neck] if neck and necks else [] if phrase else marks[:1]
    return Portrait(", with ".join([phrase or "of middling size", *details]), length, width)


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
