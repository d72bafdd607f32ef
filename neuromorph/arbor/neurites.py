"""Choose the neurites to study."""

from dataclasses import replace

import numpy as np

from neuromorph.arbor.tree import NO_PARENT, Kind, Tracing
from neuromorph.errors import InputError
from neuromorph.settings.arbor import ArborSettings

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


def measured_arbor(tracing: Tracing, settings: ArborSettings) -> tuple[Tracing, tuple[str, ...]]:
    """The neurites that the settings ask to measure, and notes on the choice."""
    if not tracing.sections:
        raise InputError("no neurite leaves the soma, so there is no arbor to measure.")
    if settings.neurites == "all":
        return tracing, ()
    arbor = basal_arbor(tracing)
    foreign = foreign_branches(arbor)
    if not foreign:
        return arbor, ()
    found = f"axons or apical branches on a basal dendrite: {len(foreign)}"
    if settings.drop_axon_branches:
        return arbor.without(foreign), (f"{found}, left out",)
    return arbor, (f"{found}, counted with it (arbor.drop_axon_branches=true leaves them out)",)
