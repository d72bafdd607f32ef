"""The Polygon File Format."""

import io
import re

import numpy as np
from plyfile import PlyData, PlyElementParseError, PlyParseError

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import strip_triangles, triangulate
from neuromorph.settings.limits import Limits

_ELEMENT = re.compile(rb"^element\s+(\S+)\s+(\d{1,30})", re.MULTILINE)
_FREE_TEXT = re.compile(rb"^(?:comment|obj_info)[^\n]*\n", re.MULTILINE)
_CORNER_LISTS = ("vertex_indices", "vertex_index")
_CUT_SHORT = (
    "the file is cut short: it holds less than its header promises. Export or copy it again."
)


def parse_ply(file: io.BufferedReader, limits: Limits) -> tuple[Floats, Ints]:
    """The (n, 3) vertices and (m, 3) triangles of a text or binary PLY file."""
    _check_header(file, limits)
    try:
        ply = _read(file)
        vertices = np.column_stack([ply["vertex"][axis] for axis in "xyz"]).astype(float)
        faces: list[Ints] = [np.empty((0, 3), dtype=np.int64)]
        if "face" in ply and ply["face"].count:
            faces.append(_triangles(vertices, _corner_lists(ply["face"].data)))
        if "tristrips" in ply:
            faces += map(strip_triangles, _corner_lists(ply["tristrips"].data))
    except (PlyParseError, ValueError, LookupError, OverflowError, StopIteration) as error:
        cut = "early end-of-file" in str(error)
        raise InputError(_CUT_SHORT if cut else f"the PLY file is damaged ({error}).") from error
    return vertices, np.vstack(faces)


def _corner_lists(element: np.ndarray) -> np.ndarray:
    return next(element[name] for name in _CORNER_LISTS if name in (element.dtype.names or ()))


def _triangles(vertices: Floats, polygons: np.ndarray) -> Ints:
    if polygons.ndim == 2:
        return np.array(polygons, dtype=np.int64)
    corners = np.concatenate(polygons).astype(np.int64)
    return triangulate(vertices, corners, np.array([len(polygon) for polygon in polygons]))


def format_ply(vertices: Floats, faces: Ints, colours: Ints | None = None) -> bytes:
    """A binary PLY file, with (n, 3) colours if given.

    Coordinates are doubles: at a stage position of 100,000 µm, floats are 0.008 µm apart.
    """
    shades = () if colours is None else ("red", "green", "blue")
    points = np.empty(len(vertices), [("position", "<f8", 3), ("colour", "u1", len(shades))])
    points["position"] = vertices
    if colours is not None:
        points["colour"] = colours
    triangles = np.empty(len(faces), [("size", "u1"), ("corners", "<i4", 3)])
    triangles["size"], triangles["corners"] = 3, faces
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(vertices)}",
        *(f"property double {axis}" for axis in "xyz"),
        *(f"property uchar {shade}" for shade in shades),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    return "\n".join(header).encode() + points.tobytes() + triangles.tobytes()


def _check_header(file: io.BufferedReader, limits: Limits) -> None:
    """Refuse counts that the file cannot hold, before memory is set aside for them."""
    header, found, _ = file.read(1 << 16).partition(b"end_header")
    if not header.removeprefix(b"\xef\xbb\xbf").startswith(b"ply"):
        raise InputError("this is not a PLY file. Check its extension.")
    counts = {name: int(count) for name, count in _ELEMENT.findall(header)}
    limits.check("faces", counts.get(b"vertex", 0), "vertices")
    limits.check("faces", counts.get(b"face", 0))
    if not found or sum(counts.values()) > file.seek(0, io.SEEK_END):
        raise InputError(_CUT_SHORT)


def _read(file: io.BufferedReader) -> PlyData:
    file.seek(0)
    header = file.read(1 << 16).partition(b"end_header")[0]
    file.seek(0)
    # plyfile stops at a byte-order mark, a µ in a comment, an empty line or a comment in the data.
    plain = _FREE_TEXT.sub(b"", header.removeprefix(b"\xef\xbb\xbf"))
    if b"format ascii" in header:
        lines = (plain + file.read()[len(header) :]).splitlines()
        kept = (line for line in lines if line.strip() and not line.startswith((b"#", b"comment")))
        return PlyData.read(io.BytesIO(b"\n".join(kept) + b"\n"))
    if not header.isascii():
        return PlyData.read(io.BytesIO(plain + file.read()[len(header) :]))
    try:
        # Knowing that all faces are triangles makes reading a hundred times faster.
        return PlyData.read(file, known_list_len={"face": dict.fromkeys(_CORNER_LISTS, 3)})
    except PlyElementParseError:
        file.seek(0)
        return PlyData.read(file)
