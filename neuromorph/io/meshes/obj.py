"""The Wavefront OBJ format. Only positions and faces count, so normals never split a vertex."""

import re
from itertools import chain

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import triangulate
from neuromorph.settings.limits import Limits

_STATEMENT = re.compile(r"^[ \t]*([vf])[ \t]+([^\n#]*)", re.MULTILINE)
_TEXTURE_AND_NORMAL = re.compile(r"/\S*")


def parse_obj(text: str, limits: Limits) -> tuple[Floats, Ints]:
    """The (n, 3) vertices and (m, 3) triangles of all the objects in an OBJ file."""
    vertex_lines: list[str] = []
    face_lines: list[str] = []
    vertices_so_far: list[int] = []
    for statement in _STATEMENT.finditer(text.replace("\\\n", " ")):
        if statement[1] == "v":
            vertex_lines.append(statement[2])
        else:
            face_lines.append(statement[2])
            vertices_so_far.append(len(vertex_lines))
    limits.check("faces", len(vertex_lines), "vertices")
    limits.check("faces", len(face_lines))
    if not vertex_lines or not face_lines:
        return np.empty((0, 3)), np.empty((0, 3), dtype=np.int64)
    lines = _TEXTURE_AND_NORMAL.sub("", "\n".join(face_lines)).split("\n")
    polygons = [line.split() for line in lines]
    try:
        vertices = np.loadtxt(vertex_lines, usecols=(0, 1, 2), ndmin=2)
        corners = np.array(list(chain.from_iterable(polygons)), dtype=np.int64)
    except (ValueError, OverflowError) as error:
        raise InputError(f"a vertex or a face is not a line of numbers ({error})") from error
    sizes = np.array([len(polygon) for polygon in polygons])
    # Corners count from 1, or backwards from the latest vertex.
    corners = np.where(corners < 0, corners + np.repeat(vertices_so_far, sizes), corners - 1)
    return vertices, triangulate(corners, sizes)
