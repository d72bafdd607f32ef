"""Reading and writing one triangle mesh in any of the usual formats."""

import io
import logging
import struct
from pathlib import Path
from typing import cast

import numpy as np
import trimesh
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints, require_mesh
from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io import suffixes
from neuromorph.io.atomic import write_bytes
from neuromorph.io.meshes.glb import parse_glb
from neuromorph.io.meshes.obj import parse_obj, parse_obj_parts
from neuromorph.io.meshes.off import parse_off
from neuromorph.io.meshes.ply import format_ply, parse_ply
from neuromorph.io.text import open_binary, read_bytes, read_numeric_text
from neuromorph.mesh.geometry import area_vectors, face_areas
from neuromorph.mesh.topology import submesh
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

log = logging.getLogger(__name__)

_STL_HEADER_BYTES, _STL_FACE_BYTES = 84, 50
# What trimesh's parsers raise on damaged files; it has no error class of its own.
_PARSER_ERRORS = (
    NotImplementedError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    AssertionError,
    NameError,
    struct.error,
)


def read_mesh(path: Path | str, limits: Limits = DEFAULT_LIMITS) -> Trimesh:
    """The mesh in a PLY, OBJ, OFF, STL or GLB file, as stored: nothing is merged or dropped.

    Parameters
    ----------
    path
        The file. All its objects come as one mesh, in the file's own unit.
    limits
        The most faces that it may hold.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("square.off").write_text("OFF 4 1 0\\n0 0 0\\n2 0 0\\n2 2 0\\n0 2 0\\n4 0 1 2 3")
    >>> float(read_mesh("square.off").area)
    4.0
    """
    path = Path(path)
    with blaming(path):
        return checked_mesh(*_parse(path, limits))


def read_parts(path: Path, limits: Limits, join: bool) -> list[tuple[str, Trimesh]]:
    """The named parts of an OBJ or GLB file. With `join`, those that share vertices are one."""
    with blaming(path):
        if path.suffix.lower() == ".glb":
            vertices, faces, parts = parse_glb(read_bytes(path), limits)
        else:
            vertices, faces, parts = parse_obj_parts(read_numeric_text(path), limits, join)
        mesh = checked_mesh(vertices, faces)
    return [(name, submesh(mesh, rows) if len(parts) > 1 else mesh) for name, rows in parts]


def checked_mesh(vertices: Floats, faces: Ints) -> Trimesh:
    """A mesh of (n, 3) vertices and (m, 3) faces, if they make one."""
    if not len(faces):
        raise InputError("the file holds no faces. Export a surface, not points or lines.")
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise InputError("a face refers to a vertex that is not there. Export the mesh again.")
    finite = np.asarray(np.isfinite(vertices).all(axis=1))
    if not finite[faces].all():
        raise InputError(
            f"{np.count_nonzero(~finite):,} of its vertices have NaN or infinite coordinates. "
            "Export the mesh again."
        )
    vertices = np.where(finite[:, None], vertices, vertices[faces[0, 0]])
    mesh = Trimesh(vertices, faces, process=False)
    # The first faces nearly always settle it, which spares a pass over a large mesh.
    if not (area_vectors(vertices[faces[:100]]).any() or face_areas(mesh).any()):
        raise InputError("no face of the mesh has any area. Export it again as a surface.")
    return mesh


def write_mesh(path: Path | str, mesh: Trimesh) -> None:
    """Write a mesh in the format that the file name says. PLY keeps vertex colours.

    Parameters
    ----------
    path
        A file ending in .ply, .obj, .off, .stl or .glb. It appears whole or not at all.
    mesh
        The surface.

    Examples
    --------
    >>> import trimesh
    >>> write_mesh("box.ply", trimesh.creation.box())
    >>> len(trimesh.load("box.ply").faces)
    12
    """
    if not isinstance(mesh, Trimesh):
        require_mesh(mesh)
    path = Path(path)
    suffix = ".ply" if path.suffix == suffixes.UNPACKED else path.suffix.lower()
    if suffix not in suffixes.MESHES:
        raise UsageError(f"{path}: a mesh file ends in one of {', '.join(suffixes.MESHES)}.")
    if suffix == ".ply":
        write_bytes(path, format_ply(mesh.vertices, mesh.faces, _colours(mesh)))
    else:
        content = cast(str | bytes, mesh.export(file_type=suffix[1:]))
        write_bytes(path, content.encode() if isinstance(content, str) else content)


def _colours(mesh: Trimesh) -> Ints | None:
    visual = mesh.visual
    if isinstance(visual, trimesh.visual.ColorVisuals) and visual.defined:
        return visual.vertex_colors[:, :3]
    return None


def _parse(path: Path, limits: Limits) -> tuple[Floats, Ints]:
    match path.suffix.lower():
        case ".ply" | suffixes.UNPACKED:
            with open_binary(path) as file:
                return parse_ply(file, limits)
        case ".off":
            return parse_off(read_numeric_text(path), limits)
        case ".obj":
            return parse_obj(read_numeric_text(path), limits)
        case ".stl":
            return _parse_stl(_checked_stl(read_bytes(path), limits), limits)
        case ".glb":
            vertices, faces, parts = parse_glb(read_bytes(path), limits)
            if len(parts) > 1:
                log.warning(
                    "%s: its %d meshes were read as one object. To part them, give "
                    "--set vrml.objects=groups.",
                    path,
                    len(parts),
                )
            return vertices, faces
    raise InputError(f"this is not a mesh format that is read ({', '.join(suffixes.MESHES)}).")


def _checked_stl(content: bytes, limits: Limits) -> bytes:
    """The content without padding. trimesh reads a file of the wrong length as an empty one."""
    if b"\x00" not in content[:1000] and b"solid" in content[:100].lower():
        if b"endsolid" not in content[-1000:].lower():
            raise InputError(
                "the file is cut short: it has no 'endsolid'. Export or copy it again."
            )
        return content
    faces = int.from_bytes(content[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    limits.check("faces", faces)
    length = _STL_HEADER_BYTES + faces * _STL_FACE_BYTES
    if len(content) < length:
        raise InputError("the file is cut short, or is not STL. Export or copy it again.")
    return content[:length]


def _parse_stl(content: bytes, limits: Limits) -> tuple[Floats, Ints]:
    try:
        mesh = trimesh.load_mesh(io.BytesIO(content), file_type="stl", process=False)
    except _PARSER_ERRORS as error:
        raise InputError(
            f"the STL file is damaged or cut short ({error}). Export it again."
        ) from error
    limits.check("faces", len(mesh.faces))
    return np.asarray(mesh.vertices), np.asarray(mesh.faces)
