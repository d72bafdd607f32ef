"""Plain warnings about a fit that should not be taken at face value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from neuromorph.mixture.em import Fit
from neuromorph.mixture.stability import RECOVERED, HeldOut, Stability, can_refit
from neuromorph.mixture.types import ENOUGH_ROWS, FOLLOWS_TYPES, Types
from neuromorph.settings.cluster import ClusterSettings

# A cluster is short of rows below so many for each column, or below the floor.
_ROWS_PER_COLUMN, _FEWEST_ROWS = 2, 10
_MOST_LISTED = 6
# Partitions that agree at this adjusted Rand index differ in about one row in twenty.
REPEATABLE = 0.85


def about_types(types: Types, are_given: bool = False) -> Iterator[str]:
    """Warnings on the verdict: too few rows, a near miss, or clusters that lie across a gap.

    Clusters that `are_given` by another program get no advice on how to fit them.
    """
    rows = types.tests[0].rows
    if types.found == 1 and rows < ENOUGH_ROWS:
        yield (
            f"{rows} rows can show only a very wide gap, so there may be types that were missed. "
            f"It takes about {ENOUGH_ROWS} to find two of equal size."
        )
    elif near := [test for test in types.tests if test.is_near_miss]:
        yield (
            f"among {near[0].rows:,} of the rows the density seems to dip to {near[0].depth:.0%}, "
            "which is too shallow or too uncertain for a gap. It may hide groups that overlap."
        )
    if are_given:
        return
    if types.count < types.found:
        yield (
            f"the rows have {types.found} types, but the clusters tell only {types.count} apart, "
            f"so each row's type is unreliable. Let --clusters range from {types.found} up."
        )
    elif types.agreement < FOLLOWS_TYPES:
        yield (
            f"some clusters reach across a gap, so {1 - types.agreement:.0%} of the rows get the "
            "type of the other side. Try other numbers with --clusters."
        )
    elif types.guided:
        yield "the best BIC's clusters lay across a gap, so these were fitted within each type."


def about_fit(
    best: Fit,
    fits: Mapping[int, Fit],
    counts: Sequence[int],
    settings: ClusterSettings,
    types: Types,
) -> Iterator[str]:
    """Warnings on the `best` of the `fits`, which tried these counts and also a single cluster."""
    chosen, variables = best.mixture.clusters, len(best.mixture.network.arcs)
    smallest = round(float(best.mixture.weights.min()) * best.rows)
    if smallest < max(_FEWEST_ROWS, _ROWS_PER_COLUMN * variables):
        yield (
            f"the rows are too few for this model: {best.rows} rows carry "
            f"{best.mixture.parameters} parameters, and the smallest cluster has {smallest} rows "
            f"for {variables} columns. Take the clusters as a sketch; add rows or use --columns."
        )
    asked = max((counts.stop - 1 for counts in settings.ranges), default=0)
    if asked > max(counts, default=0):
        yield f"{asked} clusters are more than {best.rows} rows can fill; {counts[-1]} was the top."
    if chosen == 1 and 1 not in counts:
        yield "the rows do not split into clusters of 3 or more distinct rows, so all are in one."
    elif settings.clusters and (collapsed := [count for count in counts if count not in fits]):
        yield f"every fit of {listed(collapsed)} clusters collapsed, and was left out."
    if types.guided:
        return
    if fits[1].bic > best.bic and types.found == 1:
        yield (
            f"one cluster has a higher BIC than these {chosen}, by {fits[1].bic - best.bic:.1f}: "
            "the table gives no evidence of separate groups."
        )
    elif len(counts) > 2 and chosen == counts[-1]:
        yield (
            f"the BIC still rises at {chosen} clusters, the most tried. More would describe the "
            "rows more finely, and would not be more types."
        )


def about_stability(
    stability: Sequence[Stability], held_out: HeldOut | None, rows: int, clusters: int
) -> Iterator[str]:
    """A warning that names the clusters which refits do not find again, or says why none ran."""
    if not can_refit(rows, clusters):
        yield f"stability is not measured: a resample of {rows} rows is too small to refit."
    shaky = [k for k, own in enumerate(stability, start=1) if own.jaccard < RECOVERED]
    if shaky:
        subject = "cluster {} is" if len(shaky) == 1 else "clusters {} are"
        subject = "every cluster is" if len(shaky) == clusters else subject
        yield (
            f"{subject.format(listed(shaky))} unstable: refits on resampled rows give a mean "
            f"Jaccard index under {RECOVERED}."
        )
    if held_out and held_out.agreement < REPEATABLE:
        yield (
            "another seed or sample would draw other borders: refits agree with these clusters at "
            f"an adjusted Rand index of {held_out.agreement:.2f}, where 1 is the same and 0 chance."
        )


def listed(items: Iterable[object]) -> str:
    """The first few items, with commas between them."""
    words = [str(item) for item in items]
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + f" and {more} more" if more > 1 else ", ".join(words)
