"""The Wavefront OBJ format. Only positions and faces count, so normals never split a vertex."""

import re
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import triangulate
from neuromorph.mesh.topology import components
from neuromorph.settings.limits import Limits

_STATEMENT = re.compile(r"^[ \t]*([vfog])[ \t]+([^\n#]*)", re.MULTILINE)
_TEXTURE_AND_NORMAL = re.compile(r"/\S*")
# Only numbers go on to the next line. A comment or a name may end in a Windows path.
_CONTINUED = re.compile(r"\\[ \t]*\n(?=[ \t]*[-+.\d])")


@dataclass
class _Statements:
    """The lines of a file, and for each face the vertices before it, its object and its group."""

    vertices: list[str] = field(default_factory=list)
    faces: list[str] = field(default_factory=list)
    vertices_so_far: list[int] = field(default_factory=list)
    owners: list[tuple[str, str]] = field(default_factory=list)


def parse_obj(text: str, limits: Limits) -> tuple[Floats, Ints]:
    """The (n, 3) vertices and (m, 3) triangles of all the objects in an OBJ file."""
    return _geometry(_statements(text), limits)[:2]


def parse_obj_parts(
    text: str, limits: Limits, join: bool
) -> tuple[Floats, Ints, list[tuple[str, Ints]]]:
    """As `parse_obj`, with the name and the face numbers of each object, or else of each group.

    With `join`, those that use the same vertices are one surface, under the first one's name.
    """
    statements = _statements(text)
    vertices, faces, counts = _geometry(statements, limits)
    level = 0 if len({name for name, _ in statements.owners}) > 1 else 1
    numbers: dict[str, int] = {}
    by_polygon = [numbers.setdefault(owner[level], len(numbers)) for owner in statements.owners]
    parts = np.repeat(np.array(by_polygon, dtype=np.int64), counts)
    if join and len(faces) and faces.min() >= 0 and faces.max() < len(vertices):
        links = np.repeat(parts, 3), len(numbers) + faces.ravel()
        labels = components(len(numbers) + len(vertices), *links)[: len(numbers)]
        _, first, place = np.unique(labels, return_index=True, return_inverse=True)
        parts = first[place][parts]
    order = np.argsort(parts, kind="stable")
    used, starts = np.unique(parts[order], return_index=True)
    names = [name.partition("\n")[0] for name in numbers]
    members = zip(used, np.split(order, starts[1:]), strict=False)
    return vertices, faces, [(names[part], rows) for part, rows in members]


def _statements(text: str) -> _Statements:
    found, owner = _Statements(), ("", "")
    for statement in _STATEMENT.finditer(_CONTINUED.sub(" ", text) if "\\" in text else text):
        keyword, rest = statement.groups()
        if keyword == "v":
            found.vertices.append(rest)
        elif keyword == "f":
            found.faces.append(rest)
            found.vertices_so_far.append(len(found.vertices))
            found.owners.append(owner)
        elif keyword == "o":
            # A group may be taken up again, but each `o` starts another object, whatever its name.
            owner = (f"{rest.strip()}\n{len(found.faces)}", "")
        else:
            owner = (owner[0], rest.strip())
    return found


def _geometry(statements: _Statements, limits: Limits) -> tuple[Floats, Ints, Ints]:
    """The vertices, the triangles, and how many of these each face of the file became."""
    limits.check("faces", len(statements.vertices), "vertices")
    limits.check("faces", len(statements.faces))
    if not statements.vertices or not statements.faces:
        none = np.zeros(len(statements.faces), dtype=np.int64)
        return np.empty((0, 3)), np.empty((0, 3), dtype=np.int64), none
    lines = _TEXTURE_AND_NORMAL.sub("", "\n".join(statements.faces)).split("\n")
    polygons = [line.split() for line in lines]
    try:
        vertices = np.loadtxt(statements.vertices, usecols=(0, 1, 2), ndmin=2)
        corners = np.array(list(chain.from_iterable(polygons)), dtype=np.int64)
    except (ValueError, OverflowError) as error:
        raise InputError(f"a vertex or a face is not a line of numbers ({error})") from error
    sizes = np.array([len(polygon) for polygon in polygons])
    # Corners count from 1, or backwards from the latest vertex.
    backwards = corners + np.repeat(statements.vertices_so_far, sizes)
    corners = np.where(corners < 0, backwards, corners - 1)
    return vertices, triangulate(vertices, corners, sizes), np.maximum(sizes - 2, 0)
