"""The surfaces and points of a VRML scene, in world coordinates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import triangulate
from neuromorph.io.meshes.vrml.syntax import Node
from neuromorph.mesh.topology import submesh
from neuromorph.settings.limits import Limits

# Imaris numbers every node that it reuses: _4, _5+0.
_AUTOMATIC_NAME = re.compile(r"[_+\d]*")
# A point at 0 0 0 is a stray if it is this many times further off than the rest is wide.
_STRAY_DISTANCE = 5
_MARKS = ("Sphere", "PointSet")


@dataclass(frozen=True, eq=False)
class Group:
    """One appearance of a named node. A node that is used twice gives two groups."""

    name: str


@dataclass(frozen=True)
class Surface:
    """One face set, and the groups around it from the outermost in."""

    mesh: Trimesh
    groups: tuple[Group, ...]


@dataclass(frozen=True)
class _Placed:
    node: Node
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    groups: tuple[Group, ...] = ()
    is_hidden: bool = False


@dataclass(frozen=True)
class Scene:
    """`points` are (n, 3): single ones, and spheres' centres. `unread` geometry was passed over."""

    surfaces: list[Surface]
    points: Floats
    unread: set[str]
    hidden: int


def build_scene(root: Node, limits: Limits) -> Scene:
    """Place every shape. Those that are switched off count only if there are no others."""
    placed = list(_geometries(_Placed(root)))
    points = cache(_points)
    triangles = cache(lambda node: _triangles(node, points(_coordinates(node))))
    face_sets = [p for p in placed if p.node.type == "IndexedFaceSet" and len(triangles(p.node))]
    shown = [p for p in face_sets if not p.is_hidden] or face_sets
    limits.check("faces", sum(len(triangles(p.node)) for p in shown))
    surfaces = []
    for each in shown:
        if len(corners := points(_coordinates(each.node))):
            mesh = _mesh(corners, triangles(each.node), each)
            surfaces += [Surface(mesh, each.groups)] if len(mesh.faces) else []
    marks = [np.empty((0, 3))]
    for each in (p for p in placed if p.node.type in _MARKS):
        local = np.zeros((1, 3)) if each.node.type == "Sphere" else points(_coordinates(each.node))
        marks.append(local @ each.matrix[:3, :3].T + each.matrix[:3, 3])
    if not np.isfinite(np.vstack(marks)).all():
        raise InputError("a point has NaN or infinite coordinates. Export it again.")
    unread = {p.node.type for p in placed} - {"IndexedFaceSet", "Text", *_MARKS}
    return Scene(surfaces, np.vstack(marks), unread, len(face_sets) - len(shown))


def _geometries(at: _Placed) -> Iterator[_Placed]:
    node, groups = at.node, at.groups
    if not _AUTOMATIC_NAME.fullmatch(node.name):
        groups = (*groups, Group(node.name))
    if node.type == "Inline":
        yield at
    for geometry in node.nodes.get("geometry", []):
        named = not groups and not _AUTOMATIC_NAME.fullmatch(geometry.name)
        yield _Placed(
            geometry, at.matrix, (Group(geometry.name),) if named else groups, at.is_hidden
        )
    matrix = at.matrix @ _transform(node) if node.type == "Transform" else at.matrix
    children = node.nodes.get("children") or node.nodes.get("choice") or node.nodes.get("level", [])
    [choice] = _vector(node, "whichChoice", (0.0 if node.type == "LOD" else np.nan,))
    for number, child in enumerate(children):
        is_off = choice >= -1 and number != choice  # Inventor writes -3 for all.
        yield from _geometries(_Placed(child, matrix, groups, at.is_hidden or is_off))


def _vector(node: Node, name: str, default: tuple[float, ...]) -> Floats:
    if name not in node.numbers:
        return np.array(default, dtype=float)
    values = node.numbers[name].parse()
    if len(values) != len(default) or not (np.abs(values) < 1e30).all():
        raise InputError(f"a {name} is not {len(default)} finite numbers. Export it again.")
    return values


def _transform(node: Node) -> Floats:
    """(4, 4): scale along the scale's own axes, then turn, both about the centre; then move."""
    turn, axes = _rotation(node, "rotation"), _rotation(node, "scaleOrientation")
    centre = _vector(node, "center", (0, 0, 0))
    matrix = np.eye(4)
    matrix[:3, :3] = turn @ axes @ np.diag(_vector(node, "scale", (1, 1, 1))) @ axes.T
    matrix[:3, 3] = _vector(node, "translation", (0, 0, 0)) + centre - matrix[:3, :3] @ centre
    return matrix


def _rotation(node: Node, name: str) -> Floats:
    *axis, angle = _vector(node, name, (0, 0, 1, 0))
    if not angle or not (length := np.linalg.norm(axis)):
        return np.eye(3)
    return Rotation.from_rotvec(np.array(axis) / length * angle).as_matrix()


def _coordinates(geometry: Node) -> Node | None:
    return next(iter(geometry.nodes.get("coord", [])), None)


def _points(node: Node | None) -> Floats:
    values = node.numbers["point"].parse() if node and "point" in node.numbers else np.empty(0)
    if len(values) % 3:
        raise InputError("a list of points does not divide into threes. Export it again.")
    return values.reshape(-1, 3)


def _triangles(node: Node, points: Floats) -> Ints:
    if "coordIndex" not in node.numbers:
        return np.empty((0, 3), dtype=np.int64)
    indices = np.append(node.numbers["coordIndex"].parse(np.int64), -1).astype(np.int64)
    sizes = np.diff(np.flatnonzero(indices < 0), prepend=-1) - 1
    triangles = triangulate(points, indices[indices >= 0], sizes)
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _mesh(points: Floats, triangles: Ints, at: _Placed) -> Trimesh:
    """Only the points that the triangles use, since many shapes may share one list."""
    if triangles.max() >= len(points):
        raise InputError("a face refers to a point that is not there. Export it again.")
    used, faces = np.unique(triangles, return_inverse=True)
    faces, local = faces.reshape(-1, 3), points[used]
    if not (np.abs(local) < 1e30).all():
        raise InputError("a surface has NaN or infinite coordinates. Export it again.")
    if ("ccw" in at.node.false) != (np.linalg.det(at.matrix) < 0):
        faces = faces[:, ::-1]
    mesh = Trimesh(local @ at.matrix[:3, :3].T + at.matrix[:3, 3], faces, process=False)
    strays = np.count_nonzero(local, axis=1) == 0
    if strays.any() and not strays.all():
        rest = local[~strays]
        if np.abs(rest).max(axis=1).min() > _STRAY_DISTANCE * np.ptp(rest, axis=0).max():
            return submesh(mesh, ~strays[faces].any(axis=1))
    return mesh
