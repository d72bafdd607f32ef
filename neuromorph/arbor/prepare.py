"""Bring cells into the one form and frame that a model learns from."""

from dataclasses import replace

import numpy as np

from neuromorph.arbor.measures import length
from neuromorph.arbor.neurites import basal_arbor, foreign_branches
from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing, unit_doubts
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.settings.root import Settings


def learnable(tracing: Tracing, settings: Settings) -> tuple[Tracing, tuple[str, ...]]:
    """As `prepared`, for the neurites that the settings choose. An implausible size is refused."""
    arbor, notes = prepared(tracing, whole=settings.arbor.neurites == "all")
    # One cell a thousand times too large would become part of what is learned.
    if doubts := unit_doubts(arbor):
        raise InputError(f"{doubts[0]}.")
    settings.limits.check("rows", round(length(arbor) / settings.arbor.step), "resampled points")
    return arbor, notes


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
    apical = [section for section in tracing.sections if section.kind == Kind.APICAL]
    if not any(section.length for section in apical):
        return None
    middles = np.vstack([(section.points[:-1] + section.points[1:]) / 2 for section in apical])
    lengths = np.concatenate([section.steps for section in apical])
    return np.average(middles, axis=0, weights=lengths) - tracing.centre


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
    if not weights.any():
        return np.array([0.0, 0.0, 1.0])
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
