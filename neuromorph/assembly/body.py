"""A cell without its spines: a closed soma, and branches that start on its surface."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh
from trimesh.creation import icosphere
from trimesh.geometry import align_vectors

from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import area_vectors, corners, lengths, sums_by_label, unit
from neuromorph.mesh.tubes import evenly_spaced

# µm. Thinner radii are raised to the first, and where a tracing has none it gets the second.
LEAST_RADIUS = 0.05
UNKNOWN_RADIUS = 0.25
# µm. Points closer than this are one point.
SAME_POINT = 1e-3
# A ball for a soma is this much wider than its stems at least, so that they can leave it.
LEAST_SOMA = 1.2
# Changes to less than this share of the cable go unmentioned.
NOTABLE_SHARE = 0.02
# µm. No neuron has a thicker dendrite or a larger soma; its tracing is in another unit.
MOST_RADIUS = 10.0
MOST_SOMA_RADIUS = 150.0


@dataclass(frozen=True, eq=False)
class Soma:
    """A closed surface round a `centre`, (3,)."""

    mesh: Trimesh
    centre: Floats

    def clearance(self, points: Floats) -> Floats:
        """How far outside each of (n, 3) points is; negative inside. Exact only close by."""
        nearest = self._tree.query(points)[1]
        return np.einsum("ij,ij->i", points - self._tree.data[nearest], self._normals[nearest])

    def exit(self, inside: Floats, outside: Floats) -> Floats:
        """Where the line between two points passes the surface, (3,)."""
        for _ in range(2):
            line = np.linspace(inside, outside, 33)
            first = max(int((self.clearance(line) > 0).argmax()), 1)
            inside, outside = line[first - 1], line[first]
        return inside

    @cached_property
    def reach(self) -> float:
        """The distance from the centre to the farthest point."""
        return float(lengths(self._tree.data - self.centre).max())

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.asarray(self.mesh.vertices))

    @cached_property
    def _normals(self) -> Floats:
        facing = np.repeat(area_vectors(corners(self.mesh)), 3, axis=0)
        return unit(sums_by_label(np.asarray(self.mesh.faces).ravel(), facing))


@dataclass(frozen=True, eq=False)
class Segments:
    """Cones that run from `starts` by `steps`, (n, 3), with the `radii`, (n, 2), of their ends."""

    starts: Floats
    steps: Floats
    radii: Floats

    def clearances(self, points: Floats) -> tuple[Floats, Floats]:
        """How far outside each cone each of (p, 3) points is, and how far along it: (p, n) each."""
        # From a point close by, so that the squares below do not cancel at a stage position.
        starts, points = self.starts - points[0], points - points[0]
        sizes = np.maximum(np.einsum("ij,ij->i", self.steps, self.steps), 1e-18)
        ahead = points @ self.steps.T - np.einsum("ij,ij->i", starts, self.steps)
        squares = (points**2).sum(axis=1)[:, None] - 2 * points @ starts.T + (starts**2).sum(axis=1)
        shares = np.clip(ahead / sizes, 0, 1)
        apart = np.sqrt(np.maximum(squares - shares * (2 * ahead - shares * sizes), 0))
        return apart - self.radii[:, 0] - shares * (self.radii[:, 1] - self.radii[:, 0]), shares


@dataclass(frozen=True, eq=False)
class Body:
    """A `soma` and its `branches`, parents first. Stems start on the soma's surface."""

    soma: Soma
    branches: tuple[Section, ...]

    @cached_property
    def distances(self) -> Floats:
        """The way along the branches from the soma's surface to the start of each, in µm."""
        sizes = np.array([branch.length for branch in self.branches])
        return Tracing(self.soma.centre, 0.0, self.branches).sums_from_soma(sizes) - sizes

    @cached_property
    def shafts(self) -> tuple[Section, ...]:
        """The branches with their corners rounded, as their tubes have them."""
        lines = (evenly_spaced(branch.points, branch.radii) for branch in self.branches)
        return tuple(
            replace(branch, points=points, radii=radii)
            for branch, (points, radii) in zip(self.branches, lines, strict=True)
        )

    def at(self, branch: int, share: float) -> tuple[Floats, Floats, float]:
        """A shaft's centre and direction, (3,), and its radius, at a share of its length."""
        shaft = self.shafts[branch]
        along = shaft.along
        place = float(np.interp(share * along[-1], along, np.arange(len(along))))
        index = min(int(place), len(along) - 2)
        step = shaft.points[index + 1] - shaft.points[index]
        radius = float(np.interp(place - index, [0, 1], shaft.radii[index : index + 2]))
        return shaft.points[index] + (place - index) * step, unit(step), radius

    def clearance(self, points: Floats, within: float) -> Floats:
        """How far outside the cell each of (p, 3) points is, up to `within`; negative inside.

        The points should lie close together, as those of one spine do.
        """
        middle = points.mean(axis=0)
        reach = float(lengths(points - middle).max()) + within
        near = self._segments(self._near(middle, reach))
        clearance = near.clearances(points)[0].min(axis=1, initial=within)
        if lengths(middle - self.soma.centre) > self.soma.reach + reach:
            return clearance
        return np.minimum(clearance, self.soma.clearance(points))

    def nearest(self, point: Floats, within: float) -> tuple[int, float] | None:
        """The nearest branch and the share of its length, if its surface is `within` reach."""
        near = self._near(point, within)
        clearances, shares = (row[0] for row in self._segments(near).clearances(point[None]))
        if not len(near) or clearances.min() > within:
            return None
        best = int(clearances.argmin())
        branch = int(np.searchsorted(self._firsts, near[best], side="right")) - 1
        shaft, index = self.shafts[branch], near[best] - self._firsts[branch]
        return branch, float(shaft.along[index] + shares[best] * shaft.steps[index]) / shaft.length

    def _near(self, point: Floats, reach: float) -> np.ndarray:
        every, extents = self._all, self._extents
        found = np.array(self._tree.query_ball_point(point, reach + self._most_extent), dtype=int)
        return found[lengths(every.starts[found] - point) <= reach + extents[found]]

    def _segments(self, chosen: np.ndarray) -> Segments:
        return Segments(*(values[chosen] for values in vars(self._all).values()))

    @cached_property
    def _all(self) -> Segments:
        return Segments(
            np.vstack([shaft.points[:-1] for shaft in self.shafts]),
            np.vstack([np.diff(shaft.points, axis=0) for shaft in self.shafts]),
            np.vstack([np.column_stack([s.radii[:-1], s.radii[1:]]) for s in self.shafts]),
        )

    @cached_property
    def _firsts(self) -> np.ndarray:
        return np.cumsum([0, *(len(shaft.steps) for shaft in self.shafts)])

    @cached_property
    def _extents(self) -> Floats:
        return lengths(self._all.steps) + self._all.radii.max(axis=1)

    @cached_property
    def _most_extent(self) -> float:
        return float(self._extents.max())

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._all.starts)


def body_of(tracing: Tracing, soma: Trimesh | None = None) -> tuple[Body, tuple[str, ...]]:
    """The body of a tracing, and notes on what had to be changed.

    A `soma` as `simulate` builds it, with its base at the origin, takes the place of the ball.
    """
    _check_size(tracing)
    notes = tuple(_notes(tracing))
    tracing = replace(tracing, sections=tuple(map(_with_radii, tracing.sections)))
    placed = _ball(tracing) if soma is None else _fitted(soma, tracing)
    branches = _outside(placed, tracing)
    if not branches:
        raise InputError("no branch of the tracing leaves its soma. Check --units.")
    return Body(placed, branches), notes


def _check_size(tracing: Tracing) -> None:
    radius = float(np.median(np.concatenate([section.radii for section in tracing.sections])))
    if radius > MOST_RADIUS or tracing.radius > MOST_SOMA_RADIUS:
        raise InputError(
            f"its branches are {2 * radius:.3g} µm thick and its soma {2 * tracing.radius:.3g} µm, "
            "as no neuron's are. Give its unit with --units."
        )


def _notes(tracing: Tracing) -> Iterator[str]:
    steps = np.concatenate([section.steps for section in tracing.sections])
    radii = np.concatenate([section.radii[1:] for section in tracing.sections])
    for changed, what in (
        (radii <= 0, f"has no radius, and was given {UNKNOWN_RADIUS} µm"),
        ((radii > 0) & (radii < LEAST_RADIUS), f"was thickened to a radius of {LEAST_RADIUS} µm"),
    ):
        if (share := steps[changed].sum() / steps.sum()) > NOTABLE_SHARE:
            yield f"{share:.0%} of the cable {what}"
    loose = np.array([tracing.sections[stem].loose for stem in tracing.stem_of])
    if lost := sum(s.length for s, apart in zip(tracing.sections, loose, strict=True) if apart):
        yield f"{lost:,.0f} µm of cable that is not joined to the cell was left out"


def _with_radii(section: Section) -> Section:
    radii = np.where(section.radii > 0, np.maximum(section.radii, LEAST_RADIUS), UNKNOWN_RADIUS)
    return replace(section, radii=radii)


def _ball(tracing: Tracing) -> Soma:
    stems = (tracing.sections[stem] for stem in tracing.stems)
    radius = max(tracing.radius, *(LEAST_SOMA * stem.radii[:2].min() for stem in stems))
    ball = icosphere(subdivisions=4 if radius > 3 else 2, radius=radius)
    return Soma(Trimesh(ball.vertices + tracing.centre, ball.faces, process=False), tracing.centre)


def _fitted(soma: Trimesh, tracing: Tracing) -> Soma:
    """The soma about the tracing's centre. Its base is its apical pole, and faces that dendrite."""
    apical = [s.points[-1] - tracing.centre for s in tracing.sections if s.kind == Kind.APICAL]
    offsets = np.asarray(soma.vertices) - soma.center_mass
    turn = align_vectors(-soma.center_mass, apical[0] if apical else [0, 1, 0])[:3, :3]
    return Soma(
        Trimesh(offsets @ turn.T + tracing.centre, soma.faces, process=False), tracing.centre
    )


def _outside(soma: Soma, tracing: Tracing) -> tuple[Section, ...]:
    """The sections without what lies in the soma, has no length, or is not joined to the cell."""
    kept: list[Section] = []
    place = {NO_PARENT: NO_PARENT}
    for index, section in enumerate(tracing.sections):
        if section.loose or section.parent not in place:
            continue
        parent = place[section.parent]
        branch = _from_surface(soma, section) if parent == NO_PARENT else section
        branch = branch and _without_repeats(branch)
        place[index] = len(kept) if branch else parent
        kept += [replace(branch, parent=parent)] if branch else []
    return tuple(kept)


def _from_surface(soma: Soma, stem: Section) -> Section | None:
    """A stem cut or lengthened to start on the soma; None if it ends inside."""
    inside = np.flatnonzero(soma.clearance(stem.points) <= 0)
    if soma.clearance(stem.points[-1:])[0] <= 0:
        return None
    # Only the run of points that starts the stem is cut: later it may brush the soma again.
    first = int(np.count_nonzero(inside == np.arange(len(inside))))
    start = soma.exit(stem.points[first - 1] if first else soma.centre, stem.points[first])
    points, radii = stem.points[first:], stem.radii[first:]
    return replace(stem, points=np.vstack([start, points]), radii=np.append(radii[0], radii))


def _without_repeats(section: Section) -> Section | None:
    kept = np.append(True, section.steps > SAME_POINT)
    if kept.sum() < 2:
        return None
    return replace(section, points=section.points[kept], radii=section.radii[kept])
