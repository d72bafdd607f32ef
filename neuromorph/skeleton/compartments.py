"""Telling the axon, the apical dendrite and the basal ones apart. Lengths are in µm.

What the evidence does not settle keeps `Kind.UNKNOWN`, and is plain dendrite.
"""

from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from neuromorph.arbor.tree import Kind, Tracing
from neuromorph.arrays import Bools, Floats

COMPARTMENTS = {
    Kind.UNKNOWN: "dendrite",
    Kind.AXON: "axon",
    Kind.BASAL: "basal",
    Kind.APICAL: "apical",
}
# On a spiny cell, an axon has at most these shares of the protrusions a µm and of the radius that
# the rest has. The difference in protrusions has at least this log likelihood ratio.
SPINY = 0.15
BARE, THIN = 0.3, 0.85
LEAST_EVIDENCE = 8.0
# On a smooth cell, it starts near the soma, is far thinner, and has a good share of the cable.
NEAR_THE_SOMA, VERY_THIN, LARGE_SHARE = 50.0, 0.6, 0.3
# With fewer dendrites than this, one that stands out says nothing: bipolar cells look like that.
FEWEST_DENDRITES = 3
# In a cell that reaches this far, the apical dendrite reaches this many times as far as the others,
# and has at least this share of the thickest one's calibre.
WHOLE_CELL, OUTREACH, NOT_THIN = 120.0, 1.5, 0.6
# In one that is cut short, it has this many times the calibre of the others, and this share of the
# soma's radius.
THICKER, TRUNK = 1.35, 0.17
# A calibre is the median, over these bands of distance, of the greatest radius in each.
BANDS = np.arange(5.0, 31.0, 5.0)

NO_APICAL = "no dendrite stands out as apical, so none is typed as apical or basal"
BY_CALIBRE = "the dendrites are cut short, so the apical one was told by its thickness alone"


def typed(cell: Tracing, protrusions: Floats) -> tuple[Tracing, tuple[str, ...]]:
    """The cell with the kinds of its sections, given how many protrusions each has, and notes."""
    if not cell.sections:
        return cell, ()
    axon = _axons(cell, protrusions)
    apical, notes = _apical_stem(cell, axon)
    kinds = np.full(len(axon), Kind.UNKNOWN if apical is None else Kind.BASAL)
    kinds[cell.stem_of == apical] = Kind.APICAL
    kinds[axon] = Kind.AXON
    sections = (replace(s, kind=Kind(kind)) for s, kind in zip(cell.sections, kinds, strict=True))
    return replace(cell, sections=tuple(sections)), notes


def _axons(cell: Tracing, protrusions: Floats) -> Bools:
    """Which sections are axon. There may be several, where those of other cells were merged in."""
    axon = np.zeros(len(cell.sections), dtype=bool)
    while (first := _start_of_an_axon(cell, protrusions, axon)) is not None:
        axon |= cell.sums_from_soma(np.arange(len(axon)) == first) > 0
    return axon


def _start_of_an_axon(cell: Tracing, protrusions: Floats, known: Bools) -> int | None:
    """The section whose subtree differs most from the rest in the ways that an axon does."""
    lengths = np.array([section.length for section in cell.sections])
    bulk = np.array([section.steps @ section.segment_radii for section in cell.sections])
    own = np.array([lengths, protrusions, bulk]) * ~known
    below = np.array([cell.sums_to_tips(values) for values in own])
    total = own.sum(axis=1, keepdims=True)
    rest = (total - below).clip(min=0)
    rate, radius = below[1:] / below[0].clip(min=1e-9)
    usual_rate, usual_radius = rest[1:] / rest[0].clip(min=1e-9)
    # Poisson counts at two rates, against one rate for the whole cell.
    evidence = (
        xlogy(below[1], rate) + xlogy(rest[1], usual_rate) - xlogy(total[1], total[1] / total[0])
    )
    bare = (usual_rate >= SPINY) & (rate <= BARE * usual_rate) & (evidence >= LEAST_EVIDENCE)
    if (chosen := bare & (radius <= THIN * usual_radius) & ~known).any():
        return int(np.where(chosen, evidence, 0).argmax())
    starts_near = cell.sums_from_soma(lengths) - lengths <= NEAR_THE_SOMA
    thin = (radius <= VERY_THIN * usual_radius) & (below[0] >= LARGE_SHARE * total[0])
    if (chosen := thin & starts_near & (rate < SPINY)).any() and not known.any():
        return int(np.where(chosen, below[0] * rest[0] * (usual_radius - radius) ** 2, 0).argmax())
    return None


def _apical_stem(cell: Tracing, axon: Bools) -> tuple[int | None, tuple[str, ...]]:
    stems = [stem for stem in cell.stems if not axon[stem]]
    if len(stems) < FEWEST_DENDRITES:
        return None, (NO_APICAL,)
    trees = [(cell.stem_of == stem) & ~axon for stem in stems]
    reaches, calibres = np.array([_reach_and_calibre(cell, tree) for tree in trees]).T
    if reaches.max() >= WHOLE_CELL:
        second, first = np.argsort(reaches)[-2:]
        if (
            reaches[first] >= OUTREACH * reaches[second]
            and calibres[first] >= NOT_THIN * calibres.max()
        ):
            return stems[first], ()
    else:
        second, first = np.argsort(calibres)[-2:]
        if calibres[second] and calibres[first] >= max(
            THICKER * calibres[second], TRUNK * cell.radius
        ):
            return stems[first], (BY_CALIBRE,)
    return None, (NO_APICAL,)


def _reach_and_calibre(cell: Tracing, chosen: Bools) -> tuple[float, float]:
    """How far some sections get from the soma's centre, and their radius just past their foot."""
    ends = cell.sums_from_soma([section.length for section in cell.sections])
    sections = [(cell.sections[index], ends[index]) for index in np.flatnonzero(chosen)]
    bands = np.digitize(np.concatenate([end - s.length + s.along for s, end in sections]), BANDS)
    greatest = np.zeros(len(BANDS) + 1)
    np.maximum.at(greatest, bands, np.concatenate([s.radii for s, _ in sections]))
    reached = greatest[1:-1][greatest[1:-1] > 0]
    points = np.vstack([section.points for section, _ in sections])
    reach = np.linalg.norm(points - cell.centre, axis=1).max()
    return float(reach), float(np.median(reached)) if len(reached) else 0.0
