"""The Object File Format, with comments, colours and polygons."""

import re
from itertools import chain

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import triangulate
from neuromorph.settings.limits import Limits

_HEADER = re.compile(r"\s*(?:[A-Z]*OFF)?\s*(\d{1,30})\s+(\d{1,30})[^\n]*", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(r"#[^\n]*")


def parse_off(text: str, limits: Limits) -> tuple[Floats, Ints]:
    """The (n, 3) vertices and (m, 3) triangles of an OFF file."""
    text = _COMMENT.sub("", text)
    header = _HEADER.match(text)
    if header is None:
        raise InputError("the OFF header has no vertex and face counts. Export the mesh again.")
    vertex_count, face_count = int(header[1]), int(header[2])
    limits.check("faces", vertex_count, "vertices")
    limits.check("faces", face_count)
    if not vertex_count or not face_count:
        return np.empty((0, 3)), np.empty((0, 3), dtype=np.int64)
    lines = list(filter(str.strip, text[header.end() :].split("\n")))
    if len(lines) < vertex_count + face_count:
        raise InputError(
            f"the file is cut short: its header promises {vertex_count:,} vertices and "
            f"{face_count:,} faces, but {len(lines):,} lines follow. Export or copy it again."
        )
    try:
        vertices = np.loadtxt(lines[:vertex_count], usecols=(0, 1, 2), ndmin=2)
        return vertices, _triangles(vertices, lines[vertex_count : vertex_count + face_count])
    except (ValueError, OverflowError) as error:
        raise InputError(f"a vertex or a face is not a line of numbers ({error})") from error


def _triangles(vertices: Floats, lines: list[str]) -> Ints:
    sizes = np.loadtxt(lines, usecols=0, dtype=np.int64, ndmin=1)
    if (sizes == 3).all():
        return np.loadtxt(lines, usecols=(1, 2, 3), dtype=np.int64, ndmin=2)
    polygons = [line.split()[1 : size + 1] for line, size in zip(lines, sizes, strict=True)]
    if [len(polygon) for polygon in polygons] != sizes.tolist():
        raise InputError("a face has fewer corners than it announces")
    return triangulate(vertices, np.array(list(chain(*polygons)), dtype=np.int64), sizes)
