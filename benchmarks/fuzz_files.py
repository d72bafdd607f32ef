"""Feed the mesh, VRML, stack, table and YAML readers damaged files. Only clear errors may come."""

import logging
import random
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import tifffile

from benchmarks.harness import Figure, show
from neuromorph.errors import NeuromorphError
from neuromorph.io import suffixes
from neuromorph.io.containers import companions
from neuromorph.io.findings import table_reading
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.meshes.vrml.files import read_vrml
from neuromorph.io.objects import read_objects
from neuromorph.io.settings import load_settings
from neuromorph.io.sidecars import Sidecar, read_sidecar, write_sidecar
from neuromorph.io.stacks import read_stack
from neuromorph.io.tables.frames import read_named_table
from neuromorph.io.tables.points import read_points
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.settings.stack import StackSettings
from tests import builders

ROUNDS = 1000
SMALL = Limits(voxels=10**6)
INSERTS = [
    *(bytes([byte]) for byte in b'{}[]",;:#-.e\n\t\x00\xff'),
    *b"nan inf -1 1e999 99999999999999999999 DEF USE NULL PROTO Group Switch null &a *a".split(),
]


def samples(folder: Path) -> Iterator[tuple[Path, Callable[[Path], object]]]:
    """Sound files, each with its reader."""

    def text(name: str, content: str) -> Path:
        (folder / name).write_text(content)
        return folder / name

    mesh, voxels = builders.ball(subdivisions=0), np.arange(60, dtype=np.uint8).reshape(3, 4, 5)
    for suffix in suffixes.MESHES:
        write_mesh(folder / f"mesh{suffix}", mesh)
        yield folder / f"mesh{suffix}", read_mesh
    yield text("text.ply", mesh.export(file_type="ply", encoding="ascii").decode()), read_mesh
    moved = "Transform { scale 1 2 3 rotation 0 1 0 1 children [ USE a USE a ] }"
    yield text("export.wrl", builders.vrml_objects({"a": mesh}) + moved), read_vrml
    tiff = builders.write_imagej(folder / "stack.tif", voxels)
    yield tiff, lambda path: read_stack(path, StackSettings(), SMALL)
    yield from further_samples(folder, text)
    yield text("table.csv", 'Title\nname;a;"b c"\nx;1,5;2\ny;-3;4e2\nz;;NA\n'), read_named_table
    yield text("points.csv", "name,x,y,z\na,1,2.5,3\nb,4,5,6\n"), read_points
    yaml = "input: [a, b]\nz_scale: 0.25\ncluster:\n  clusters: 2-5\nexplain: {bins: {d: 50}}\n"
    yield text("settings.yaml", yaml), load_settings
    write_sidecar(folder / "cell.ply", Sidecar("soma", (1, 2, 3), source=folder / "a"))
    yield folder / "cell.json", lambda path: read_sidecar(path.with_suffix(".ply"))


def further_samples(
    folder: Path, text: Callable[[str, str], Path]
) -> Iterator[tuple[Path, Callable[[Path], object]]]:
    """The layouts of other programs' exports."""

    def objects(path: Path) -> object:
        return read_objects(path, Settings(kind="spine", limits=SMALL)), companions(path)

    corners = "0 0 0\n2 0 0\n2 1 0\n1 1 0\n1 2 0\n0 2 1\n"
    obj = "".join(f"v {line}\n" for line in corners.splitlines())
    yield text("parts.obj", f"{obj}o a\nf 3 4 5 6 1 2\n{obj}o b\ng c\nf -1 -2 \\\n-3\n"), objects
    header = "ply\nformat ascii 1.0\nelement vertex 6\nproperty float x\nproperty float y\n"
    header += "property float z\nelement tristrips 1\nproperty list int int vertex_indices\n"
    yield text("strips.ply", f"{header}end_header\n{corners}\n8 0 1 3 2 -1 3 4 5\n"), objects
    labels = np.zeros((3, 6, 8, 3), np.uint8)
    labels[1, 1:5, 1:4, 0] = labels[1, 1:5, 4:7, 2] = 255
    yield builders.write_imagej(folder / "colours.tif", labels, axes="ZYXS"), objects
    sizes = {f"PhysicalSize{axis}": 0.5 for axis in "XYZ"}
    tifffile.imwrite(
        folder / "a.ome.tif",
        labels[..., 0],
        metadata=sizes | {"axes": "ZYX"},
        photometric="minisblack",
        ome=True,
    )
    yield folder / "a.ome.tif", objects
    rows = "".join(f"{g},1,{6 * i},{5 + i % 3}.5,nm\n" for i, g in enumerate(["wt", "", "", ""]))
    tracks = text("tracks.csv", f"group,track,time,length,Unit\n,,(s),,\n{rows}Mean,,9,6.25,\n")
    yield tracks, lambda path: table_reading("tracks", path, DEFAULTS)
    wide = text("wide.csv", "Frame,Time (s),a,b,Mean\n" + "0,0,1,2,1.5\n1,6,2,4,3\n" * 3)
    yield wide, lambda path: table_reading("wide", path, Settings(tips={"wide": True}))


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 4)):
        at, other = (rng.randrange(len(content) + 1) for _ in range(2))
        middle = rng.choice(
            [b"", rng.randbytes(1), rng.choice(INSERTS), content[other : other + 30]]
        )
        content = content[:at] + middle + content[at + rng.choice([0, 1, len(middle), 9]) :]
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content


def unclear_errors(path: Path, read: Callable[[Path], object], rounds: int) -> Counter[str]:
    """Whatever is raised that is not a one-line message of our own."""
    sound, rng, found = path.read_bytes(), random.Random(path.name), Counter[str]()
    for _ in range(rounds):
        path.write_bytes(damaged(sound, rng))
        try:
            read(path)
        except Exception as error:  # noqa: BLE001 - finding these is the point
            if not isinstance(error, NeuromorphError):
                found[f"{type(error).__name__}: {error!s:.60}"] += 1
    return found


def figures() -> Iterator[Figure]:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        found = {
            path.name: unclear_errors(path, read, ROUNDS) for path, read in samples(Path(folder))
        }
    logging.disable(logging.NOTSET)
    faults = [f"{name} {error}" for name, errors in found.items() for error in errors]
    measure = f"Unclear errors from {ROUNDS * len(found):,} damaged files of {len(found)} formats"
    yield Figure(measure, "; ".join(faults) or "none", "none", not faults)


if __name__ == "__main__":
    show(figures())
