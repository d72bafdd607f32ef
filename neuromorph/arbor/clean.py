"""Choose the neurites to study, and bring cells into one form and one frame."""

from dataclasses import replace

import numpy as np

from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing
from neuromorph.arrays import Floats
from neuromorph.errors import InputError

# An apical dendrite reaches this many times as far as any basal one, and is the longest tree.
APICAL_REACH_RATIO = 2.0
# With fewer dendrites than this, one long one says nothing: bipolar cells look like that.
FEWEST_DENDRITES_FOR_APICAL = 3


def with_apical_found(tracing: Tracing) -> tuple[Tracing, tuple[str, ...]]:
    """Where none is labelled apical, relabel a basal dendrite that far outreaches the others."""
    stems = [s for s in stems_of_kind(tracing, Kind.BASAL) if not tracing.sections[s].loose]
    if stems_of_kind(tracing, Kind.APICAL) or len(stems) < FEWEST_DENDRITES_FOR_APICAL:
        return tracing, ()
    basal = np.array([section.kind == Kind.BASAL for section in tracing.sections])
    ends = np.array([section.points[-1] for section in tracing.sections])
    reach = np.zeros(len(ends))
    np.maximum.at(reach, tracing.stem_of, basal * np.linalg.norm(ends - tracing.centre, axis=1))
    lengths = tracing.sums_to_tips(basal * np.array([s.length for s in tracing.sections]))
    *_, second, first = sorted(stems, key=reach.__getitem__)
    if reach[first] <= APICAL_REACH_RATIO * reach[second] or lengths[first] < lengths[stems].max():
        return tracing, ()
    sections = tuple(
        replace(section, kind=Kind.APICAL) if chosen else section
        for section, chosen in zip(
            tracing.sections, basal & (tracing.stem_of == first), strict=True
        )
    )
    note = (
        f"a basal dendrite that reaches {reach[first]:.0f} µm, against {reach[second]:.0f} µm for "
        "the next, was taken as the apical one (arbor.find_apical=false keeps it)"
    )
    return replace(tracing, sections=sections), (note,)


def stems_of_kind(tracing: Tracing, kind: Kind) -> list[int]:
    """The stems of one kind."""
    return [stem for stem in tracing.stems if tracing.sections[stem].kind == kind]


def basal_arbor(tracing: Tracing) -> Tracing:
    """The trees whose stems are basal dendrites."""
    basal = stems_of_kind(tracing, Kind.BASAL)
    if not basal:
        raise InputError(
            "it has no basal dendrites. Label them (type 3 in SWC), or use --neurites all."
        )
    return tracing.without(sorted(set(tracing.stems) - set(basal)))


def foreign_branches(tracing: Tracing) -> list[int]:
    """The sections at which an axon or an apical dendrite leaves a basal dendrite."""
    return [
        index
        for index, section in enumerate(tracing.sections)
        if section.parent != NO_PARENT
        and section.kind != Kind.BASAL
        and tracing.sections[section.parent].kind == Kind.BASAL
    ]


def prepared(tracing: Tracing, whole: bool = False) -> tuple[Tracing, tuple[str, ...]]:
    """The basal arbor (or the `whole` cell) as a model learns from it, and notes on the changes."""
    arbor = tracing if whole else basal_arbor(tracing)
    foreign = [] if whole else foreign_branches(arbor)
    arbor = arbor.without(foreign)
    unusable = [s for s in arbor.stems if arbor.sections[s].loose or _is_a_point(arbor, s)]
    if len(unusable) == len(arbor.stems):
        raise InputError("no dendrite starts at the soma. Check the tracing, and --units.")
    arbor = arbor.without(unusable)
    counts = {
        "axons or apical branches on a basal dendrite, left out": len(foreign),
        "loose pieces and stems of one point, left out": len(unusable),
        "forks of three or more, split into forks of two": sum(len(d) > 2 for d in arbor.daughters),
    }
    notes = tuple(f"{change}: {count}" for change, count in counts.items() if count)
    return aligned(with_binary_forks(arbor), apical_direction(tracing)), notes


def _is_a_point(arbor: Tracing, stem: int) -> bool:
    return not any(arbor.sections[i].length for i in np.flatnonzero(arbor.stem_of == stem))


def with_binary_forks(tracing: Tracing) -> Tracing:
    """Split each fork of three or more into forks of two, joined by sections of no length."""
    sections: list[Section] = []
    place = {NO_PARENT: NO_PARENT}
    for index, section in enumerate(tracing.sections):
        if section.parent != NO_PARENT and index in tracing.daughters[section.parent][1:-1]:
            start = [0, 0]
            link = Section(section.points[start], section.radii[start], place[section.parent])
            place[section.parent] = len(sections)
            sections.append(link)
        place[index] = len(sections)
        sections.append(replace(section, parent=place[section.parent]))
    return replace(tracing, sections=tuple(sections))


def apical_direction(tracing: Tracing) -> Floats | None:
    """From the soma toward the middle of the apical dendrite, (3,) µm, if there is one."""
    points = [s.points for s in tracing.sections if s.kind == Kind.APICAL]
    return np.vstack(points).mean(axis=0) - tracing.centre if points else None


def aligned(arbor: Tracing, apical: Floats | None) -> Tracing:
    """The arbor with its soma at the origin, its flattest direction along z, and `apical` to +y.

    Without an apical direction, the widest gap between the stems faces +y.
    """
    normal = _flattest_direction(arbor)
    plane = np.linalg.svd(normal[None])[2][1:]
    if apical is None:
        roots = np.array([arbor.sections[stem].points[0] for stem in arbor.stems]) - arbor.centre
        angle = _middle_of_widest_gap(np.arctan2(roots @ plane[1], roots @ plane[0]))
    else:
        angle = np.arctan2(apical @ plane[1], apical @ plane[0])
    up = np.cos(angle) * plane[0] + np.sin(angle) * plane[1]
    axes = np.column_stack([np.cross(up, normal), up, normal])
    sections = tuple(replace(s, points=(s.points - arbor.centre) @ axes) for s in arbor.sections)
    return Tracing(np.zeros(3), arbor.radius, sections)


def _flattest_direction(arbor: Tracing) -> Floats:
    """The axis of least spread of the cable. Stem roots alone are too few to fix a plane."""
    starts = np.vstack([section.points[:-1] for section in arbor.sections]) - arbor.centre
    ends = np.vstack([section.points[1:] for section in arbor.sections]) - arbor.centre
    weights = np.concatenate([section.steps for section in arbor.sections])
    middles = (starts + ends) / 2
    middles -= np.average(middles, axis=0, weights=weights)
    spans = ends - starts
    # The second term is each segment's own spread, which makes the sum blind to point spacing.
    spread = (middles.T * weights) @ middles + (spans.T * weights) @ spans / 12
    normal = np.linalg.eigh(spread)[1][:, 0]
    # Slices are cut on one side of the soma more than the other, so z keeps its sense.
    return normal if normal[2] >= 0 else -normal


def _middle_of_widest_gap(angles: Floats) -> float:
    ordered = np.sort(angles)
    gaps = np.diff(ordered, append=ordered[0] + 2 * np.pi)
    return float((ordered + gaps / 2)[np.argmax(gaps)])
