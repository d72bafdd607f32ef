"""Sorting the pieces of a mesh into cells, and the bubbles and specks that belong to none."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import area_vectors, corners, lengths, sums_by_label
from neuromorph.mesh.rays import Scene, occlusion, shape_diameter
from neuromorph.mesh.sampling import even_faces, sample_surface
from neuromorph.mesh.topology import components, piece_labels, sides_of, submesh

# A piece with these shares of the volume and of the area does without the others.
WHOLE_VOLUME, WHOLE_AREA = 0.95, 0.75
# Loose twigs are no reason to rebuild a cell. They are thinner than this, µm, and their normals
# cancel to within this share of their area.
TWIG_WIDTH, AJAR = 1.0, 0.1
# A rim belongs to the pieces that lie within one of its own edges, among so many vertices.
SEAM_NEIGHBOURS = 8
# Only a body with this share of the largest volume is examined for a soma of its own.
LEAST_VOLUME = 0.05
# A further cell's thickest part has at least this share of the first one's diameter.
LEAST_GIRTH = 0.45
# A piece that is on average darker than this lies inside another.
BURIED = 0.8
PROBES, PROBE_RAYS = 1_000, 8


@dataclass(frozen=True)
class Cell:
    """The `mesh` of one cell, and how many `pieces` it is in."""

    mesh: Trimesh
    pieces: int


@dataclass(frozen=True)
class Cells:
    """The `cells` of a mesh, the largest first, and how many pieces were left out."""

    cells: tuple[Cell, ...]
    dropped_pieces: int


@dataclass(frozen=True)
class _Faces:
    """Each face's `piece`, (f,), a `point` of it and its area `vector`, both (f, 3)."""

    piece: Ints
    point: Floats
    vector: Floats

    def volumes(self, labels: Ints) -> Floats:
        """What each set of faces encloses, its holes closed toward its centre."""
        centres = sums_by_label(labels, self.point) / np.bincount(labels)[:, None]
        heights = np.einsum("ij,ij->i", self.point - centres[labels], self.vector)
        return np.abs(np.bincount(labels, heights)) / 3

    def needed(self, chosen: Bools) -> Bools:
        """The chosen faces, or only their largest piece if the others are crumbs beside it."""
        areas = np.bincount(self.piece, lengths(self.vector) * chosen).astype(float)
        volumes = self.volumes(self.piece) * (areas > 0)
        main = volumes.argmax()
        counts = ~self._are_twigs(areas, volumes)
        whole = volumes[main] >= WHOLE_VOLUME * (volumes @ counts)
        whole &= areas[main] >= WHOLE_AREA * (areas @ counts)
        return self.piece == main if whole else chosen

    def _are_twigs(self, areas: Floats, volumes: Floats) -> Bools:
        """The closed, small pieces that are too fine for a rebuild, if they are the lesser part."""
        closed = lengths(sums_by_label(self.piece, self.vector)) <= AJAR * areas
        small = (4 * volumes < TWIG_WIDTH * areas) & (volumes < LEAST_VOLUME * volumes.max())
        twigs = closed & small
        return twigs & (2 * (areas @ twigs) < areas.sum())


def find_cells(mesh: Trimesh) -> Cells:
    """The cells in a manifold mesh. One that comes in large, touching fragments keeps them all."""
    pieces = piece_labels(mesh)
    if not pieces.any():
        return Cells((Cell(mesh, 1),), 0)
    triangles = corners(mesh)
    faces = _Faces(pieces, triangles[:, 0], area_vectors(triangles))
    bodies = [faces.needed(np.ones(len(pieces), dtype=bool))]
    if bodies[0].all():
        bodies = [faces.needed(body) for body in _bodies_with_somas(mesh, faces)]
    cells = tuple(Cell(submesh(mesh, body), len(np.unique(pieces[body]))) for body in bodies)
    return Cells(cells, int(pieces.max()) + 1 - sum(cell.pieces for cell in cells))


def _bodies_with_somas(mesh: Trimesh, faces: _Faces) -> list[Bools]:
    """The groups of touching pieces that lie in the open and are about as thick as the thickest."""
    scene, areas = Scene(mesh), lengths(faces.vector)
    links = np.vstack([_seams(mesh, faces.piece), _overlaps(scene, faces.piece)])
    groups = components(faces.piece.max() + 1, *links.T)[faces.piece]
    volumes = faces.volumes(groups)
    ranked = np.argsort(-volumes, kind="stable")
    large = [groups == group for group in ranked if volumes[group] >= LEAST_VOLUME * volumes.max()]
    exposed = [
        body
        for body in large
        if occlusion(scene, even_faces(areas * body, PROBES), PROBE_RAYS).mean() < BURIED
    ]
    if len(exposed) < 2:
        return exposed or large[:1]
    girths = np.array([_girth(submesh(mesh, body)) for body in exposed])
    return [exposed[index] for index in np.flatnonzero(girths >= LEAST_GIRTH * girths.max())]


def _seams(mesh: Trimesh, pieces: Ints) -> Ints:
    """Pairs of pieces of which one has a rim that touches the other: (n, 2)."""
    sides = sides_of(mesh.faces)
    rim = np.flatnonzero(sides.sharing == 1)
    if not len(rim):
        return np.empty((0, 2), dtype=np.int64)
    vertices = np.asarray(mesh.vertices)
    owner = np.zeros(len(vertices), dtype=np.int64)
    owner[sides.start] = np.repeat(pieces, 3)
    start, end = sides.start[rim], sides.end[rim]
    gaps, near = KDTree(vertices).query(vertices[start], k=SEAM_NEIGHBOURS)
    row, column = np.nonzero(gaps <= lengths(vertices[end] - vertices[start])[:, None])
    return np.column_stack([owner[start[row]], owner[near[row, column]]])


def _overlaps(scene: Scene, pieces: Ints) -> Ints:
    """Pairs of pieces of which one lies partly inside the other and partly in the open: (n, 2)."""
    faces = np.flatnonzero(pieces > 0)
    met = scene.cast_from(faces, np.array([[0.0, 0.0, 1.0]])).face[:, 0]
    from_behind = (met >= 0) & (np.einsum("ij,ij->i", scene.normals[faces], scene.normals[met]) > 0)
    sticks_out = np.isin(pieces[faces], pieces[faces[met < 0]])
    return np.column_stack([pieces[faces], pieces[met]])[from_behind & sticks_out]


def _girth(mesh: Trimesh) -> float:
    """The shape diameter of the thickest fiftieth of a surface."""
    diameters = shape_diameter(Scene(mesh), sample_surface(mesh, PROBES), PROBE_RAYS)
    return float(np.quantile(diameters, 0.98))
