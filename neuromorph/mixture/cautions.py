"""Plain warnings about a fit that should not be taken at face value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from neuromorph.mixture.em import Fit
from neuromorph.mixture.stability import RECOVERED, Stability, can_refit
from neuromorph.settings.cluster import ClusterSettings

# A cluster is short of rows below so many for each column, or below the floor.
_ROWS_PER_COLUMN, _FEWEST_ROWS = 2, 10
_MOST_LISTED = 6


def about_fit(
    best: Fit, fits: Mapping[int, Fit], counts: Sequence[int], settings: ClusterSettings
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
    if fits[1].bic > best.bic:
        yield (
            f"one cluster has a higher BIC than these {chosen}, by {fits[1].bic - best.bic:.1f}: "
            "the table gives no evidence of separate groups."
        )
    elif len(counts) > 2 and chosen == counts[-1]:
        yield f"the BIC still rises at {chosen} clusters, the most tried. Try more with --clusters."


def about_stability(stability: Sequence[Stability], rows: int, clusters: int) -> Iterator[str]:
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


def listed(items: Iterable[object]) -> str:
    """The first few items, with commas between them."""
    words = [str(item) for item in items]
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + f" and {more} more" if more > 1 else ", ".join(words)
