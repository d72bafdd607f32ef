"""Binary glTF. Coordinates are taken as they stand, as for any other mesh, and not as metres.

trimesh passes over normalised and sparse positions and compressed data, and gives a wrong mesh.
"""

import base64
import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.io.meshes.polygons import strip_triangles
from neuromorph.settings.limits import Limits

_NUMBER_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_COMPRESSIONS = {"draco": "Draco", "meshopt": "meshopt"}
_HEADER_BYTES, _CHUNK_HEADER_BYTES = 12, 8
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error)

Json = dict[str, Any]


def parse_glb(content: bytes, limits: Limits) -> tuple[Floats, Ints, list[tuple[str, Ints]]]:
    """The scene's (n, 3) vertices and (m, 3) triangles, and each node's name and face numbers."""
    try:
        with np.errstate(all="ignore"):
            return _Scene(*_chunks(content), limits).flattened()
    except RecursionError:
        raise InputError("its JSON is nested too deeply to be glTF. Export it again.") from None
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"the GLB file is damaged or cut short ({error!s:.80}). Export it again."
        ) from error


def _chunks(content: bytes) -> tuple[Json, bytes]:
    if not content.startswith(b"glTF"):
        raise ValueError("it does not start with glTF")
    version, _, length = struct.unpack_from("<III", content, 4)
    if version != 2:
        raise InputError(f"this is glTF {version}, which is not read. Export it as glTF 2.")
    start = _HEADER_BYTES + _CHUNK_HEADER_BYTES
    document = json.loads(content[start : start + length].rstrip(b"\x00"))
    for extension in document.get("extensionsRequired", []):
        if name := next((n for word, n in _COMPRESSIONS.items() if word in extension), None):
            raise InputError(_compressed(name))
    return document, content[start + length + _CHUNK_HEADER_BYTES :]


def _compressed(name: str) -> str:
    return f"it uses {name} compression, which is not read. Export it without compression."


@dataclass(frozen=True)
class _Scene:
    document: Json
    binary: bytes
    limits: Limits

    def flattened(self) -> tuple[Floats, Ints, list[tuple[str, Ints]]]:
        vertices: list[Floats] = [np.empty((0, 3))]
        faces: list[Ints] = [np.empty((0, 3), dtype=np.int64)]
        parts: list[tuple[str, Ints]] = []
        vertex_count = face_count = 0
        for name, mesh, matrix in self._placed_meshes():
            first_face = face_count
            for points, triangles in map(self._surface, mesh["primitives"]):
                vertices.append(points @ matrix[:3, :3].T + matrix[:3, 3])
                is_mirrored = np.linalg.det(matrix) < 0
                faces.append(vertex_count + (triangles[:, ::-1] if is_mirrored else triangles))
                vertex_count, face_count = vertex_count + len(points), face_count + len(triangles)
                self.limits.check("faces", max(face_count, vertex_count))
            parts += [(name, np.arange(first_face, face_count))] if face_count > first_face else []
        return np.vstack(vertices), np.vstack(faces), parts

    def _placed_meshes(self) -> Iterator[tuple[str, Json, Floats]]:
        nodes, meshes = self.document.get("nodes", []), self.document.get("meshes", [])
        if not nodes:
            yield from ((str(mesh.get("name", "")), mesh, np.eye(4)) for mesh in meshes)
            return
        if scenes := self.document.get("scenes"):
            roots = scenes[self.document.get("scene", 0)].get("nodes", [])
        else:
            children = {child for node in nodes for child in node.get("children", [])}
            roots = [i for i in range(len(nodes)) if i not in children]
        pending, seen = [(root, np.eye(4)) for root in reversed(roots)], set()
        while pending:
            number, outer = pending.pop()
            if number in seen:
                raise ValueError("a node has two parents")
            seen.add(number)
            node, matrix = nodes[number], outer @ _matrix(nodes[number])
            if "mesh" in node:
                mesh = meshes[node["mesh"]]
                yield str(node.get("name") or mesh.get("name", "")), mesh, matrix
            pending += [(child, matrix) for child in reversed(node.get("children", []))]

    def _surface(self, primitive: Json) -> tuple[Floats, Ints]:
        mode = primitive.get("mode", _TRIANGLES)
        if mode not in (_TRIANGLES, _STRIP, _FAN):
            return np.empty((0, 3)), np.empty((0, 3), dtype=np.int64)
        positions = self.document["accessors"][primitive["attributes"]["POSITION"]]
        if "bufferView" not in positions and "draco" in str(primitive.get("extensions")):
            raise InputError(_compressed("Draco"))
        points = self._values(positions, 3)
        corners: Ints = np.arange(len(points))
        if "indices" in primitive:
            indices = self.document["accessors"][primitive["indices"]]
            corners = self._values(indices, 1)[:, 0].astype(np.int64)
        if corners.max(initial=-1) >= len(points):
            raise ValueError("a face refers to a vertex that is not there")
        if mode == _FAN:
            return points, np.column_stack(
                [corners[:1].repeat(len(corners) - 2), corners[1:-1], corners[2:]]
            )
        return points, strip_triangles(corners) if mode == _STRIP else corners.reshape(-1, 3)

    def _values(self, accessor: Json, width: int) -> Floats:
        """An accessor's (count, width) numbers, with its sparse changes and scaled as it says."""
        count, code = accessor["count"], accessor["componentType"]
        self.limits.check("faces", count * width // 3)
        stored = "bufferView" in accessor
        values = self._array(accessor, code, count, width) if stored else np.zeros((count, width))
        values = values.astype(float)
        if sparse := accessor.get("sparse"):
            where = sparse["indices"]
            rows = self._array(where, where["componentType"], sparse["count"], 1)[:, 0]
            values[rows] = self._array(sparse["values"], code, sparse["count"], width)
        if accessor.get("normalized"):
            return np.maximum(values / np.iinfo(_NUMBER_TYPES[code]).max, -1)
        return values

    def _array(self, place: Json, code: int, count: int, width: int) -> np.ndarray:
        view, kind = (
            self.document["bufferViews"][place["bufferView"]],
            np.dtype(_NUMBER_TYPES[code]),
        )
        offset = view.get("byteOffset", 0) + place.get("byteOffset", 0)
        strides = view.get("byteStride") or width * kind.itemsize, kind.itemsize
        return np.ndarray((count, width), kind, self._buffer(view["buffer"]), offset, strides)

    def _buffer(self, number: int) -> bytes:
        address = self.document["buffers"][number].get("uri")
        if address and not address.startswith("data:"):
            raise InputError("its data lie in another file. Export it as one GLB file.")
        return base64.b64decode(address.partition(",")[2]) if address else self.binary


def _matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    matrix = np.eye(4)
    turn = Rotation.from_quat(node.get("rotation", (0, 0, 0, 1))).as_matrix()
    matrix[:3, :3] = turn * np.array(node.get("scale", (1, 1, 1)), dtype=float)
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix
