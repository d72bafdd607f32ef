"""Setting spines on a cell: drawn ones wherever they fit, and measured ones where they were."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, product

import numpy as np
from manifold3d import Manifold
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.assembly.body import Body
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.geometry import area_vectors, cross, gather, lengths, unit
from neuromorph.mesh.tubes import tubes
from neuromorph.mesh.union import solid_of
from neuromorph.shape.cage import AROUND, subdivision
from neuromorph.shape.features import MeasuredShape
from neuromorph.shape.surface import build_surface
from neuromorph.simulation.population import Simulated

# Each spine is tried in so many poses, sliding ever further along its branch, up to SLIDE µm.
POSES = 30
SLIDE = 1.5
# If it fits nowhere, others are tried in its place. Giving up late keeps large spines common.
SPINES_A_SITE = 3
# The rounded or flat underside of a drawn spine takes at most so many rows of its cage.
MOST_FOOT_ROWS = 3
# A root replaces it. Its rows stand these shares of the way from the foot to its end, which is
# this share of the shaft's radius deep, or in a thick shaft this many µm more than the foot's.
ROOT_ROWS = np.array([0.8, 0.45])
ROOT_DEPTH = 0.8
ROOT_EXTRA = 0.15
# µm. A measured spine further than this from every branch is not on this cell.
MOST_OFFSET = 1.5
# µm. Neighbours are looked up in cubes of this size.
CUBE = 2.0


@dataclass(frozen=True, eq=False)
class PlacedSpine:
    """A spine at a `share` of the length of a `branch`.

    Its `solids` overlap the shaft, and the first is the spine proper. `area` is the membrane that
    it adds to the cell, in µm². A drawn spine has a `cluster`, and a measured one a `source`.
    If that `is_rebuilt`, its solid is only a likeness, but its area and measures are its own.
    """

    branch: int
    share: float
    base: Floats
    solids: tuple[tuple[Floats, Ints], ...]
    area: float
    measures: Mapping[str, float]
    cluster: int | None = None
    source: str | None = None
    is_rebuilt: bool = False


@dataclass
class _Crowd:
    """The spines placed so far, without what lies deep in the shaft, by the cubes they reach."""

    gap: float
    cubes: dict[tuple[int, ...], list[tuple[Floats, Manifold]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def admit(self, solid: Manifold) -> bool:
        """Take a spine in, unless it comes within the gap of another."""
        box = np.reshape(solid.bounding_box(), (2, 3))
        low, high = box[0] - self.gap, box[1] + self.gap
        ranges = zip((low // CUBE).astype(int), (high // CUBE).astype(int) + 1, strict=True)
        cubes = [self.cubes[key] for key in product(*(range(*ends) for ends in ranges))]
        for other_box, other in {id(entry): entry for cube in cubes for entry in cube}.values():
            is_near = (other_box[0] < high).all() and (low < other_box[1]).all()
            if is_near and solid.min_gap(other, self.gap) < 0.999 * self.gap:
                return False
        entry = box, solid
        for cube in cubes:
            cube.append(entry)
        return True


def place_drawn(
    body: Body,
    sites: tuple[Ints, Floats],
    drawn: Iterator[Simulated],
    gap: float,
    rng: np.random.Generator,
) -> tuple[list[PlacedSpine], int]:
    """A spine at or near each site that has room, and how many drawn spines fitted nowhere.

    Each keeps `gap` µm from the others, and from the cell except at its own foot.
    """
    crowd, placed, refused = _Crowd(gap), [], 0
    # In random order, so that on a crowded dendrite no part gets its spines first.
    for branch, share in rng.permutation(np.column_stack(sites)).tolist():
        for spine in islice(drawn, SPINES_A_SITE):
            poses = (_posed(body, int(branch), share, spine, n, crowd, rng) for n in range(POSES))
            if found := next(filter(None, poses), None):
                placed.append(found)
                break
            refused += 1
    return placed, refused


def place_measured(body: Body, spines: Iterable[tuple[str, MeasuredShape]]) -> list[PlacedSpine]:
    """Those of the named spines that stand on the body, each on its nearest branch."""
    placed = []
    for name, spine in spines:
        if (site := body.nearest(spine.base, MOST_OFFSET)) is None:
            continue
        # A real shaft is not round, so a stalk makes sure that the spine reaches the tube.
        centre, _, radius = body.at(*site)
        width = min(0.4 * spine.features["neck_width"], ROOT_DEPTH * radius)
        is_apart = lengths(spine.base - centre) > radius / 2
        stalks = tubes(np.array([centre, spine.base]), np.full(2, width)) if is_apart else []
        vertices, faces = _arrays(spine.mesh)
        area = _added_area(vertices, faces, body.clearance(vertices, radius))
        is_rebuilt = bool(crossing_faces(vertices, faces).any())
        solids = tuple(map(_arrays, (_rebuilt(spine) if is_rebuilt else spine.mesh, *stalks)))
        placed.append(
            PlacedSpine(*site, spine.base, solids, area, spine.features, None, name, is_rebuilt)
        )
    return placed


def _rebuilt(spine: MeasuredShape) -> Trimesh:
    """A sound surface for a spine whose own passes through itself."""
    surface = build_surface(spine.stack, matching=0)
    return surface.mesh if surface.is_sound else spine.mesh.convex_hull


def _posed(
    body: Body,
    branch: int,
    share: float,
    spine: Simulated,
    attempt: int,
    crowd: _Crowd,
    rng: np.random.Generator,
) -> PlacedSpine | None:
    """The spine in one random pose near its site, if it has room there."""
    assert spine.surface is not None
    slide = SLIDE * attempt / POSES * rng.uniform(-1, 1) / body.branches[branch].length
    share = float(np.clip(share + slide, 0, 1))
    centre, along, radius = body.at(branch, share)
    outward = unit(cross(along, rng.standard_normal(3)))
    base = centre + radius * outward
    cage = _rooted(_upright(spine.surface.cage, rng), radius)
    scheme = subdivision((len(cage) - 2) // AROUND, spine.surface.resolution)
    local = scheme.through(cage)
    vertices = base + local @ np.array([along, cross(outward, along), outward])
    clearance = body.clearance(vertices, radius + crowd.gap)
    if not _stands_clear(clearance[: len(cage)], crowd.gap):
        return None
    if crossing_faces(local, scheme.faces).any():
        return None
    # Roots may meet inside the shaft, below the lowest point of the spine that shows.
    lowest = min(local[clearance > 0, 2].min(), 0.0) - crowd.gap / 2
    shown = solid_of(vertices, scheme.faces).trim_by_plane(outward, base @ outward + lowest)
    if not crowd.admit(shown):
        return None
    area = _added_area(vertices, scheme.faces, clearance)
    solids = ((vertices, scheme.faces),)
    return PlacedSpine(branch, share, base, solids, area, spine.row, cluster=spine.cluster)


def _upright(cage: Floats, rng: np.random.Generator) -> Floats:
    """A cage spun at random about +Z, which is somewhere between its first step and its bulk."""
    lean = rng.random()
    up = unit((1 - lean) * np.array([0.0, 0.0, 1.0]) + lean * unit(cage.mean(axis=0)))
    side = unit(cross(up, rng.standard_normal(3)))
    return cage @ np.column_stack([side, cross(up, side), up])


def _rooted(cage: Floats, shaft_radius: float) -> Floats:
    """The cage with a root in place of its underside, which would only touch the shaft."""
    rows = cage[1:-1].reshape(-1, AROUND, 3)
    centres = rows.mean(axis=1)
    widths = lengths(rows - centres[:, None]).mean(axis=1)
    is_wall = (np.diff(widths) < lengths(np.diff(centres, axis=0))) & (centres[:-1, 2] > 0)
    foot = int(np.append(is_wall[: min(MOST_FOOT_ROWS, len(rows) // 3)], True).argmax())
    end = np.array([0.0, 0.0, -min(ROOT_DEPTH * shaft_radius, widths[foot] + ROOT_EXTRA)])
    shares = ROOT_ROWS[:, None, None]
    # It narrows like half an ellipsoid, so that a neck enters the shaft at its full width.
    narrowing = np.sqrt(1 - shares**2) * [1, 1, 0] + (1 - shares) * [0, 0, 1]
    root = centres[foot] + shares * (end - centres[foot]) + narrowing * (rows[foot] - centres[foot])
    return np.vstack([end, root.reshape(-1, 3), rows[foot:].reshape(-1, 3), cage[-1]])


def _stands_clear(clearance: Floats, gap: float) -> bool:
    """Whether a cage with these clearances leaves the cell once, and does not come back to it."""
    rows = np.vstack([clearance[1:-1].reshape(-1, AROUND), np.full(AROUND, clearance[-1])])
    farthest = np.maximum.accumulate(rows, axis=0)
    returns = (farthest > 0) & (rows < np.minimum(farthest / 2, gap))
    return bool(clearance[0] < 0 and (rows[len(rows) // 2 :] > 0).all() and not returns.any())


def _added_area(vertices: Floats, faces: Ints, clearance: Floats) -> float:
    """The area of a solid outside the cell, less that of the cell which it covers."""
    heights = clearance[faces]
    outside = heights.clip(0).sum(axis=1) / np.maximum(np.abs(heights).sum(axis=1), 1e-12)
    shown = outside[:, None] * area_vectors(gather(vertices, faces))
    return float(lengths(shown).sum() - lengths(shown.sum(axis=0)))


def _arrays(mesh: Trimesh) -> tuple[Floats, Ints]:
    return np.asarray(mesh.vertices), np.asarray(mesh.faces)
