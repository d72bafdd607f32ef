"""Tracing a mesh: a tree for each soma, along the middle of its neurites. Lengths are in µm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing, resampled
from neuromorph.arrays import Bools, Floats, Ints, require_mesh
from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import area, lengths, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.refine import refined
from neuromorph.mesh.topology import pieces
from neuromorph.mesh.union import together, united
from neuromorph.parallel import spare_threads
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.section import Section as SettingsSection
from neuromorph.skeleton.branches import Branch
from neuromorph.skeleton.compartments import COMPARTMENTS, typed
from neuromorph.skeleton.core import Core, best_of_each, core_of
from neuromorph.skeleton.densities import cell_name
from neuromorph.skeleton.lines import centre_lines, sections_of
from neuromorph.skeleton.loops import untangled
from neuromorph.skeleton.paths import find_paths, with_straight_ends
from neuromorph.skeleton.somas import NO_SOMA, Outline, find_outlines, nearest_somas

# Paths run along edges, so a coarser mesh is refined.
LONGEST_EDGE = 0.7
# A giant cell is refined less, into about so many squares, which bounds the memory.
MOST_SQUARES = 200_000
# No neuron has a mean radius outside this range, even with its soma.
PLAUSIBLE_RADII = (0.01, 10.0)
# What stands this far off the wall of a shaft is counted as a protrusion.
PROTRUDING = 0.4
# A narrower gap is a crack in the mesh, and one of no doubt.
CRACK = 0.5

NO_SOMA_NOTE = "no soma was found, so the tree starts at an arbitrary end and has no compartments"


@dataclass(frozen=True, repr=False)
class Skeleton:
    """The `cells` of a mesh, one for each of its `somas`, and the trees that reach none.

    The `unrooted` tracing holds those, and has a radius of 0. Points lie 0.1 µm apart, and plain
    dendrite is of `Kind.UNKNOWN`. `notes` say what was guessed.
    """

    cells: tuple[Tracing, ...]
    unrooted: Tracing
    somas: tuple[Outline, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Skeleton: {len(self.cells)} somas, {len(self.branches)} branches"

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """The centre lines, each as far as it runs on through forks in one compartment."""
        rooted = [b for number, cell in enumerate(self.cells) for b in _branches(cell, number)]
        return (*rooted, *_branches(self.unrooted, None))

    @property
    def dendrites(self) -> tuple[Branch, ...]:
        """The branches that are no axon."""
        return tuple(branch for branch in self.branches if branch.compartment != "axon")

    def off_dendrite(self, points: Floats) -> Bools:
        """Which of (n, 3) points are on a soma or an axon, or nearer to one than to a dendrite."""
        if not self.cells:
            return np.zeros(len(points), dtype=bool)
        sections = [s for tracing in (*self.cells, self.unrooted) for s in tracing.sections]
        if not sections:
            return np.ones(len(points), dtype=bool)
        above_soma = nearest_somas(self.somas, points)[1]
        nearest, above_shaft = _nearest_sections(sections, points)
        is_axon = np.array([section.kind == Kind.AXON for section in sections])
        return np.asarray(is_axon[nearest] | (above_soma <= above_shaft.clip(min=0)))


@dataclass(frozen=True, repr=False)
class TracedNeuron:
    """The `tracings` of a mesh, one for each soma and the largest soma first, with `notes`.

    A mesh without a soma has one tracing, whose radius is 0. `skeleton` has the finer lines.
    """

    tracings: tuple[Tracing, ...]
    skeleton: Skeleton
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        cells = [
            f"{row['length_um']:,.0f} µm, {row['stems']} stems, {row['tips']} tips"
            for row in self.rows("")
        ]
        return "\n  ".join([f"TracedNeuron: {'; '.join(cells)}", *self.notes])

    def rows(self, name: str) -> list[dict[str, Any]]:
        """A row of `tracings.csv` for each tracing of a mesh called `name`."""
        trees = self.skeleton.cells or (self.skeleton.unrooted,)
        return [
            {"name": cell_name(name, number), "mesh": name} | _sizes(tree)
            for number, tree in enumerate(trees)
        ]


def trace_neuron(mesh: Trimesh, settings: SettingsSection | None = None) -> TracedNeuron:
    """Trace a neuron, or a piece of dendrite, without its spines and twigs.

    Parameters
    ----------
    mesh
        A surface in µm. It may be open, coarse, in pieces, or cross itself.
    settings
        Whole settings or one section. `trace`, the lengths of `detect`, and
        `segment.smallest_soma` are used.

    Returns
    -------
    TracedNeuron
        A tracing for each soma. As in SWC, plain dendrite has the kind of a basal one.

    Examples
    --------
    >>> from trimesh.creation import cylinder
    >>> traced = trace_neuron(cylinder(radius=0.5, height=20))
    >>> round(traced.tracings[0].sections[0].length)
    20
    """
    require_mesh(mesh)
    settings = as_settings(settings)
    parts = solid_parts(clean(mesh).mesh, settings.detect.min_length)
    skeleton = find_skeleton(together(parts), settings)
    trees, stray = skeleton.cells or (skeleton.unrooted,), skeleton.unrooted
    notes = skeleton.notes
    if not skeleton.cells:
        _check_length(stray, settings.detect.max_length)
        apart = f"pieces further apart than trace.max_gap, each a tree: {len(stray.stems)}"
        notes += (NO_SOMA_NOTE, *[apart] * (len(stray.stems) > 1))
    elif stray.sections:
        notes += (
            f"pieces that reach no soma, left out: {len(stray.stems)}, with "
            f"{_length(stray.sections):,.0f} µm of cable; a larger trace.max_gap may join them",
        )
    return TracedNeuron(tuple(_as_saved(t, settings.trace.step) for t in trees), skeleton, notes)


def solid_parts(cleaned: Trimesh, dust: float) -> list[Trimesh]:
    """The closed pieces, united where they overlap, largest first and without those under `dust`.

    Raises `InputError` if they cannot be a neuron or a dendrite in µm.
    """
    largest, *others = pieces(closed_surface(cleaned))
    _check_thickness(largest)
    return united([largest, *(p for p in others if lengths(np.ptp(p.vertices, axis=0)) >= dust)])


def find_skeleton(solid: Trimesh, settings: Settings) -> Skeleton:
    """The centre lines of closed, outward pieces that do not overlap."""
    somas = find_outlines(solid, settings.segment)
    mesh = refined(solid, max(LONGEST_EDGE, np.sqrt(area(solid) / MOST_SQUARES)))
    scene = Scene(mesh)
    core = core_of(mesh, scene, somas, settings.trace.max_gap)
    paths, twigs = find_paths(core, settings.detect.max_length)
    paths, loops = untangled(core, paths, twigs)
    paths = with_straight_ends(core, paths)
    lines = centre_lines(core, scene, paths, somas)
    cells, notes = [], list(_doubts(core, paths, loops))
    for number, soma in enumerate(somas):
        bare = Tracing(soma.centre, soma.radius, sections_of(lines, number))
        cell, doubts = typed(bare, _protrusions(core, bare.sections))
        cells.append(cell)
        doubts += () if cell.sections else ("no dendrite leaves the soma",)
        notes += [f"cell {number + 1}: {doubt}" if len(somas) > 1 else doubt for doubt in doubts]
    unrooted = sections_of(lines, NO_SOMA)
    start = unrooted[0].points[0] if unrooted else np.zeros(3)
    return Skeleton(tuple(cells), Tracing(start, 0.0, unrooted), somas, tuple(notes))


def _check_thickness(piece: Trimesh) -> None:
    radius = 2 * volume(piece) / area(piece)
    if not PLAUSIBLE_RADII[0] < radius < PLAUSIBLE_RADII[1]:
        raise InputError(
            f"the mesh is {2 * abs(radius):.3g} µm thick, which no dendrite is. "
            "Give its unit with --units, and check that it is a solid."
        )


def _check_length(tracing: Tracing, shortest: float) -> None:
    if (length := _length(tracing.sections)) <= min(shortest, 3.0):
        raise InputError(
            f"the mesh is {length:.2g} µm long, too short to trace. Check --units, and that it is "
            "a neuron or a dendrite."
        )


def _doubts(core: Core, paths: list[Ints], loops: int) -> Iterator[str]:
    if loops:
        yield f"places where branches touch, parted at the sharpest turn: {loops}"
    crossed = core.bridges[np.isin(core.bridges, np.concatenate([[], *paths])).all(axis=1)]
    gaps = lengths(core.surface[crossed[:, 0]] - core.surface[crossed[:, 1]])
    if (gaps > CRACK).any():
        yield f"gaps that a branch crosses: {np.sum(gaps > CRACK)}, the widest {gaps.max():.1f} µm"


def _protrusions(core: Core, sections: Sequence[Section]) -> Floats:
    """How many spines and twigs stand on each section, roughly."""
    if not sections:
        return np.zeros(0)
    nearest, heights = _nearest_sections(sections, core.surface)
    standing = (heights > PROTRUDING) & ~core.on_soma
    feet = np.flatnonzero(standing)[best_of_each(core.patches(standing), -heights[standing])]
    own = feet[heights[feet] < PROTRUDING + LONGEST_EDGE]
    return np.bincount(nearest[own], minlength=len(sections)).astype(float)


def _nearest_sections(sections: Sequence[Section], points: Floats) -> tuple[Ints, Floats]:
    """The section nearest to each of (n, 3) points, and how far outside its wall the point is."""
    tree = KDTree(np.vstack([section.points for section in sections]), compact_nodes=False)
    gaps, at = tree.query(points, workers=spare_threads())
    owners = np.repeat(np.arange(len(sections)), [len(section.points) for section in sections])
    return owners[at], gaps - np.concatenate([section.radii for section in sections])[at]


def _branches(tracing: Tracing, cell: int | None) -> Iterator[Branch]:
    sections = tracing.sections
    ends = tracing.sums_from_soma([section.length for section in sections])
    runs: list[list[int]] = []
    for index, section in enumerate(sections):
        if index and section.parent == index - 1 and section.kind == sections[index - 1].kind:
            runs[-1].append(index)
        else:
            runs.append([index])
    for run in runs:
        first = sections[run[0]]
        points = np.vstack([first.points[:1], *(sections[index].points[1:] for index in run)])
        radius = float(np.median(np.concatenate([sections[index].radii for index in run])))
        start = 0.0 if first.parent == NO_PARENT else float(ends[first.parent])
        if cell is None:
            yield Branch(points, radius, start)
        else:
            stem = tracing.stems.index(tracing.stem_of[run[0]])
            yield Branch(points, radius, start, COMPARTMENTS[first.kind], cell, stem)


def _as_saved(tracing: Tracing, step: float) -> Tracing:
    """As SWC holds it, in which a fork has one radius."""
    sections: list[Section] = []
    for fine in tracing.sections:
        section = resampled(fine, step)
        if fine.parent != NO_PARENT:
            section.radii[0] = sections[fine.parent].radii[-1]
        sections.append(replace(section, kind=fine.kind or Kind.BASAL))
    return replace(tracing, sections=tuple(sections))


def _sizes(tracing: Tracing) -> dict[str, float | None]:
    by_kind = {
        f"{name}_um": round(_length([s for s in tracing.sections if s.kind == kind]), 2)
        for kind, name in COMPARTMENTS.items()
    }
    return {
        "soma_radius_um": round(tracing.radius, 3) or None,
        "stems": len(tracing.stems),
        "forks": len(tracing.sections) - len(tracing.tips),
        "tips": len(tracing.tips),
        "length_um": round(_length(tracing.sections), 2),
        **by_kind,
        **dict(zip("xyz", tracing.centre.round(3).tolist(), strict=True)),
    }


def _length(sections: Sequence[Section]) -> float:
    return sum(section.length for section in sections)
