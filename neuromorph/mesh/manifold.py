"""Turning a cleaned mesh into the closed two-sided surface that solvers and volumes need."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.clean import flat_faces
from neuromorph.mesh.geometry import gather, lengths, sums_by_label
from neuromorph.mesh.orient import inward_faces
from neuromorph.mesh.topology import Sides, components, sides_of

# How far a vertex moves toward the mean of its neighbours to get clear of another: too little to
# change a measure, yet enough to survive single precision, so that no reader welds the two again.
NUDGE = 0.01
# Faces lower than this share of their longest side upset geodesic solvers.
SLIVER = 1e-4
NUDGE_ROUNDS = 4


def closed_surface(mesh: Trimesh) -> Trimesh:
    """A cleaned mesh made manifold, with its holes filled and every piece wound outward."""
    manifold = make_manifold(mesh)
    filled = fill_holes(manifold)
    if filled is manifold:
        return manifold
    vertices, faces = np.asarray(filled.vertices), np.asarray(filled.faces)
    inward = inward_faces(vertices, faces, sides_of(faces))
    faces = np.where(inward[:, None], faces[:, ::-1], faces)
    return Trimesh(_without_slivers(vertices, faces), faces, process=False)


def make_manifold(mesh: Trimesh) -> Trimesh:
    """Part a cleaned mesh where sheets touch, and give an area to faces that have none.

    Afterwards no edge has more than two faces, and the faces at each vertex form one fan. Where
    parting vertices cannot achieve that, the faces at fault go and leave a small hole.
    """
    vertices, faces = np.asarray(mesh.vertices), np.asarray(mesh.faces)
    sides = sides_of(faces)
    while len(faces):
        vertices, parted = _one_fan_a_vertex(vertices, faces, sides)
        if parted is not faces:
            faces, sides = parted, sides_of(parted)
        tangled = _tangled_faces(sides)
        if not tangled.any():
            return Trimesh(_without_slivers(vertices, faces), faces, process=False)
        faces = faces[~tangled]
        sides = sides_of(faces)
    raise InputError("the faces of the mesh do not form a surface. Export it again.")


def fill_holes(mesh: Trimesh) -> Trimesh:
    """Cap each hole of a manifold mesh with a fan round the centre of its rim.

    The new vertices and faces come last. A mesh without holes is returned itself.
    """
    sides = sides_of(mesh.faces)
    start, end = sides.start[sides.sharing == 1], sides.end[sides.sharing == 1]
    if not len(start):
        return mesh
    vertices = np.asarray(mesh.vertices)
    hole = np.unique(components(len(vertices), start, end)[start], return_inverse=True)[1]
    weights = lengths(vertices[end] - vertices[start]) + np.finfo(float).tiny ** 0.5
    middles = (vertices[start] + vertices[end]) / 2
    centres = sums_by_label(hole, middles * weights[:, None]) / np.bincount(hole, weights)[:, None]
    caps = np.column_stack([end, start, len(vertices) + hole])
    return Trimesh(np.vstack([vertices, centres]), np.vstack([mesh.faces, caps]), process=False)


def _one_fan_a_vertex(vertices: Floats, faces: Ints, sides: Sides) -> tuple[Floats, Ints]:
    """Give each fan of faces round a vertex its own copy of it. Sound arrays come back as given."""
    # A side has the number of the corner at which it starts; its twin ends at the same vertex.
    twins = sides.twins[sides.agree]
    ends = twins - twins % 3 + (twins + 1) % 3
    fans = components(faces.size, twins.ravel(), ends[:, ::-1].ravel())
    origin = np.empty(fans.max() + 1, dtype=np.int64)
    origin[fans] = sides.start
    copies = np.bincount(origin, minlength=len(vertices))
    if (copies == 1).all():
        return vertices, faces
    parted = fans.reshape(-1, 3)
    return _nudged(vertices[origin], parted, copies[origin] > 1), parted


def _tangled_faces(sides: Sides) -> Bools:
    """The faces on an edge that has more than two, or two that are wound against each other."""
    tangled = sides.sharing > 2
    tangled[sides.twins[~sides.agree]] = True
    return np.asarray(tangled.reshape(-1, 3).any(axis=1))


def _without_slivers(vertices: Floats, faces: Ints) -> Floats:
    """The vertices, with those of faces that have next to no area moved slightly apart."""
    for _ in range(NUDGE_ROUNDS):
        slivers = faces[flat_faces(gather(vertices, faces), SLIVER)]
        if not len(slivers):
            break
        vertices = _nudged(vertices, faces, np.isin(np.arange(len(vertices)), slivers))
    return vertices


def _nudged(vertices: Floats, faces: Ints, chosen: Bools) -> Floats:
    """Move the chosen vertices a little toward the centres of their faces."""
    near = faces[chosen[faces].any(axis=1)]
    pulls = (vertices[near].mean(axis=1, keepdims=True) - vertices[near]).reshape(-1, 3)
    total = sums_by_label(near.ravel(), pulls, len(vertices))[chosen]
    moved = vertices.copy()
    moved[chosen] += (
        NUDGE * total / np.bincount(near.ravel(), minlength=len(vertices))[chosen, None]
    )
    return moved
