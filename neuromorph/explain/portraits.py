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
from neuromorph.shape.skeletons import Skeletons
from neuromorph.simulation.layout import find_layout

# The words for less and for more than the other clusters have.
_ADJECTIVES = {"length": ("short", "long"), "width": ("thin", "wide"), "bend": ("straight", "bent")}
_NECKS = ("little or no neck", "a marked neck")
# The chance that a member has more than a non-member must be this far from a half for a word,
# and this far for a `very`. The medians must also differ by a share that the eye would notice.
CLEAR, VERY, NOTICEABLE = 0.17, 0.4, 0.1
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
    layout = find_layout(set(table.columns))
    if layout is None:
        own_tests = (tests[tests["cluster"] == cluster] for cluster in data.clusters)
        return tuple(Portrait(listed(list(_standing_out(own, data)))) for own in own_tests)
    outlines = _outlines(layout.skeletons(table))
    return tuple(_of_shapes(outlines, data.labels == k, necks) for k in range(len(data.clusters)))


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


def _of_shapes(outlines: pd.DataFrame, members: Bools, necks: bool) -> Portrait:
    adjectives = [
        f"{'very ' if abs(lead) >= VERY else ''}{words[lead > 0]}"
        for measure, words in _ADJECTIVES.items()
        if abs(lead := _lead(outlines[measure], members)) >= CLEAR
    ]
    phrase = listed(adjectives) or ("" if members.all() else "of middling size")
    if necks and abs(lead := _lead(outlines["neck"], members)) >= CLEAR:
        phrase += f", with {_NECKS[lead > 0]}"
    medians = outlines[members].median()
    return Portrait(phrase, medians["length"], medians["width"])


def _lead(values: pd.Series, members: Bools) -> float:
    """The chance that a member has more than a non-member, less a half; 0 if hardly more."""
    own, rest = values[members].dropna(), values[~members].dropna()
    if own.empty or rest.empty or np.isclose(own.median(), rest.median(), rtol=NOTICEABLE):
        return 0.0
    ranks = values.rank()
    return float(ranks[members].mean() - ranks[~members].mean()) / (len(own) + len(rest))


def _standing_out(tests: pd.DataFrame, data: Clustered) -> Iterator[str]:
    columns = {column.name: column for column in data.columns}
    sizes = tests["effect"].astype(float).abs()
    for test in tests.loc[sizes[sizes >= LARGE_EFFECT].nlargest(MOST_FEATURES).index].itertuples():
        column = columns[test.feature]
        if column.period:
            yield f"{column.words} near {with_unit(f'{test.mean:.3g}', column.unit)}"
        else:
            yield f"{'high' if test.effect > 0 else 'low'} {column.words}"
