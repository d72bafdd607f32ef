"""Turn the points that a file lists into trees that start at the soma."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from neuromorph.arbor.nodes import Nodes, SomaNodes, find_soma, with_believable_soma
from neuromorph.arbor.reattach import Attachments, find_attachments
from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing
from neuromorph.arrays import Bools, Ints
from neuromorph.errors import InputError

NEURITE_CODES = (Kind.AXON, Kind.BASAL, Kind.APICAL)
CODES_NAMED = 5


def assemble(nodes: Nodes, max_gap: float) -> tuple[Tracing, tuple[str, ...]]:
    """The tracing, and notes on what was mended. Gaps up to `max_gap` µm are bridged."""
    nodes = with_believable_soma(nodes)
    soma = find_soma(nodes)
    attachments = find_attachments(nodes, soma, max_gap)
    neighbours = _neighbours(nodes.parents, attachments)
    attached = [n for point in np.flatnonzero(soma.members) for n in neighbours[point]]
    starts = sorted({*attached, *attachments.stems, *attachments.loose})
    loose = set(attachments.loose)
    sections = tuple(
        _section(nodes, run, parent, loose=run[0] in loose)
        for run, parent in _runs(neighbours, starts, soma.members)
    )
    if not any(section.length for section in sections):
        raise InputError("it holds no neurites. Check that the tracing was saved whole.")
    tracing = _with_kinds_filled(
        Tracing(soma.centre, soma.radius, sections, nodes.spines is not None)
    )
    notes = (*nodes.notes, *soma.notes, *_link_notes(nodes, soma, attachments), *_code_notes(nodes))
    return tracing, (*notes, *_radius_notes(nodes, soma))


def _neighbours(parents: Ints, attachments: Attachments) -> list[list[int]]:
    """Links lose their direction here, so a tree may be rooted anywhere in the file."""
    neighbours: list[list[int]] = [[] for _ in parents]
    for node, parent in (*enumerate(parents.tolist()), *attachments.joins):
        if parent != NO_PARENT:
            neighbours[node].append(parent)
            neighbours[parent].append(node)
    return neighbours


def _runs(
    neighbours: list[list[int]], starts: list[int], soma: Bools
) -> Iterator[tuple[list[int], int]]:
    """The nodes of each section and the index of its parent section, depth first."""
    seen = soma.tolist()
    pending = [([start], NO_PARENT) for start in reversed(starts)]
    count = 0
    while pending:
        run, parent = pending.pop()
        if seen[run[-1]]:
            continue
        while True:
            seen[run[-1]] = True
            onward = [node for node in neighbours[run[-1]] if not seen[node]]
            if len(onward) != 1:
                break
            run += onward
        yield run, parent
        pending += [([run[-1], node], count) for node in reversed(onward)]
        count += 1


def _section(nodes: Nodes, run: list[int], parent: int, loose: bool) -> Section:
    """Some tracers start each daughter with a copy of the fork, which gives it its own radius."""
    kind, own = _kind(nodes, run), run if parent == NO_PARENT else run[1:]
    spines = 0 if nodes.spines is None else int(nodes.spines[own].sum())
    if parent != NO_PARENT and len(run) > 2 and np.array_equal(*nodes.points[run[:2]]):
        run = run[1:]
    return Section(nodes.points[run], nodes.radii[run], parent, kind, loose, spines)


def _kind(nodes: Nodes, run: list[int]) -> Kind:
    """The commonest neurite type along a run; the first node may belong to the parent."""
    codes = nodes.codes[run[1:] or run].tolist()
    commonest = max(NEURITE_CODES, key=codes.count)
    return commonest if commonest in codes else Kind.UNKNOWN


def _with_kinds_filled(tracing: Tracing) -> Tracing:
    """An untyped section is like its parent; an untyped stem is like its tree, or else basal."""
    first_known: dict[int, Kind] = {}
    for stem, section in zip(tracing.stem_of.tolist(), tracing.sections, strict=True):
        if section.kind != Kind.UNKNOWN:
            first_known.setdefault(stem, section.kind)
    filled: list[Section] = []
    for index, section in enumerate(tracing.sections):
        if section.parent == NO_PARENT:
            inherited = first_known.get(index, Kind.BASAL)
        else:
            inherited = filled[section.parent].kind
        filled.append(replace(section, kind=section.kind or inherited))
    return replace(tracing, sections=tuple(filled))


def _link_notes(nodes: Nodes, soma: SomaNodes, attachments: Attachments) -> Iterator[str]:
    inner = soma.members & (nodes.parents != NO_PARENT)
    if not soma.members[nodes.parents[inner]].all():
        yield "the soma is not the root: the tree was turned to start at it"
    elif nodes.links_stems and soma.members.any() and not soma.members[0]:
        yield "the soma is not listed first: the points were put in order"
    if attachments.stems and nodes.links_stems and soma.members.any():
        yield f"trees without a parent, reattached to the soma: {len(attachments.stems)}"
    if attachments.joins:
        yield f"pieces without a parent, reattached to the nearest branch: {len(attachments.joins)}"
    if attachments.loose:
        yield f"pieces too far away to reattach, kept as trees apart: {len(attachments.loose)}"
    if attachments.lone_points:
        yield f"lone points far from any branch, skipped: {attachments.lone_points}"


def _radius_notes(nodes: Nodes, soma: SomaNodes) -> Iterator[str]:
    unmeasured = np.mean(nodes.radii[~soma.members] == 0)
    if unmeasured == 1:
        yield "the file has no radii, so mean_radius is 0 and says nothing"
    elif unmeasured > 0.5:
        yield f"{unmeasured:.0%} of its points have no radius, so mean_radius is too small"
    if soma.members.any() and not soma.radius:
        yield "the soma has no radius, so soma_radius is 0 and says nothing"


def _code_notes(nodes: Nodes) -> Iterator[str]:
    odd = np.setdiff1d(nodes.codes, [Kind.SOMA, *NEURITE_CODES]).tolist()
    if odd:
        listed = ", ".join(map(str, odd[:CODES_NAMED])) + (", ..." if odd[CODES_NAMED:] else "")
        yield (
            f"points of type {listed} took the type of their branch, "
            "or basal dendrite where it has none"
        )
