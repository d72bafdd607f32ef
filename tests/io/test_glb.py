import json
import struct
import time
import tracemalloc

import numpy as np
import pytest
import trimesh

from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.io.objects import read_objects
from neuromorph.settings.root import Settings
from tests.builders import ball

CORNERS = np.vstack([np.zeros(3), np.eye(3)])
FACES = [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3]
CODES = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}


def packed(text, binary=b""):
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(binary), b"BIN\0") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def tetrahedron(points=CORNERS, kind="float32", faces=FACES, mode=4, node=(), more=(), **accessor):
    """Its positions are padded to four numbers, and a third view is for a sparse accessor."""
    padded = np.pad(points, ((0, 0), (0, 1))).astype(kind)
    arrays = [padded, np.uint8(faces), np.uint8([3]), np.float32([0, 0, 8])]
    starts = np.cumsum([0] + [array.nbytes for array in arrays]).tolist()
    views = [{"buffer": 0, "byteOffset": start} for start in starts[:-1]]
    views[0]["byteStride"] = padded.strides[0]
    document = {
        "nodes": [{"mesh": 0, **dict(node)}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}],
        "accessors": [
            {"bufferView": 0, "componentType": CODES[kind], "count": 4, **accessor},
            {"bufferView": 1, "componentType": 5121, "count": len(faces)},
        ],
        "bufferViews": views,
        "buffers": [{}],
        **dict(more),
    }
    return packed(json.dumps(document).encode(), b"".join(array.tobytes() for array in arrays))


SPARSE = {"count": 1, "indices": {"bufferView": 2, "componentType": 5121}}
SPARSE["values"] = {"bufferView": 3}
SPELLINGS = {
    "plain": (tetrahedron(), 1),
    "normalised": (tetrahedron(CORNERS * 65535, "uint16", normalized=True), 1),
    "signed": (tetrahedron(CORNERS * 255 - 128, "int8", normalized=True), 8),
    "quantised": (tetrahedron(CORNERS * 1000, "int16", node={"scale": [0.002] * 3}), 8),
    "mirrored": (tetrahedron(node={"scale": [-2, 1, 1], "rotation": [0, 0.6, 0, 0.8]}), 2),
    "sparse": (tetrahedron(sparse=SPARSE), 8),
    "strip": (tetrahedron(faces=[0, 2, 1, 3, 0, 2], mode=5), 1),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_tetrahedron_has_its_volume_however_it_is_stored(tmp_path, name):
    content, sixths = SPELLINGS[name]
    (tmp_path / "a.glb").write_bytes(content)
    assert read_mesh(tmp_path / "a.glb").volume == pytest.approx(sixths / 6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tetrahedron(more={"extensionsRequired": ["KHR_draco_mesh_compression"]}), "Draco"),
        (tetrahedron(more={"extensionsRequired": ["EXT_meshopt_compression"]}), "meshopt"),
        (tetrahedron(more={"buffers": [{"uri": "a.bin"}]}), "another file"),
        (tetrahedron(node={"children": [0]}, more={"scenes": [{"nodes": [0]}]}), "two parents"),
        (tetrahedron(CORNERS * 0), "no face of the mesh has any area"),
        (tetrahedron(mode=0), "no faces"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "a.glb").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_mesh(tmp_path / "a.glb")


def test_a_scene_is_one_object_with_a_warning_or_parted_on_request(tmp_path, caplog):
    scene, moved = trimesh.Scene(), trimesh.transformations.rotation_matrix(1, [1, 2, 3], [5, 0, 0])
    scene.add_geometry(ball(1), "a")
    scene.add_geometry(ball(2), "b", transform=moved)
    scene.export(path := tmp_path / "a.glb")
    assert read_mesh(path).bounds == pytest.approx(scene.bounds, abs=1e-5)
    assert "2 meshes were read as one" in caplog.text
    parted = read_objects(path, Settings(vrml={"objects": "groups"})).objects
    assert sorted(found.name for found in parted) == ["a", "b"]


def test_deeply_nested_json_is_refused_quickly_and_in_little_memory(tmp_path):
    (tmp_path / "a.glb").write_bytes(packed(b'{"extras":' + b"[" * 10**6 + b"]" * 10**6 + b"}"))
    tracemalloc.start()
    start = time.process_time()
    with pytest.raises(InputError, match="nested too deeply"):
        read_mesh(tmp_path / "a.glb")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert time.process_time() - start < 5
