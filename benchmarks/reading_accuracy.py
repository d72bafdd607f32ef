"""What the readers give beside release 0.1.0: on real files, on thin labels and on a hyperstack."""

import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile

from benchmarks.harness import DATA, NEUROMORPH, RELEASE, ROOT, Figure, release, run_measured, show
from neuromorph.io.meshes import read_mesh
from tests.builders import write_imagej

# Prints a digest of each real file as read. It runs in either release, whose modules differ.
_DIGESTS = """
import hashlib, logging, sys
from pathlib import Path
sys.path.insert(0, sys.argv[1])
from neuromorph.arbor.measures import measure
from neuromorph.io.meshes import read_mesh
from neuromorph.io.tracings import read_tracing
from neuromorph.mesh.clean import clean
try:
    from neuromorph.io.tables.frames import read_table
except ImportError:
    from neuromorph.io.tables import read_table
logging.disable()
def mesh(path):
    cleaned = clean(read_mesh(path)).mesh
    return cleaned.vertices.tobytes() + cleaned.faces.tobytes()
def tracing(path):
    return repr([round(value, 6) for value in measure(read_tracing(path)[0]).values()]).encode()
readers = dict.fromkeys([".ply", ".obj", ".off"], mesh) | dict.fromkeys([".swc", ".asc"], tracing)
readers[".csv"] = lambda path: read_table(path).to_csv().encode()
for path in sorted(Path(sys.argv[2]).rglob("*.*")):
    if path.suffix in readers:
        print(path, hashlib.sha256(readers[path.suffix](path)).hexdigest())
"""


def real_files() -> Figure:
    release()
    old, new = (
        subprocess.check_output(
            [sys.executable, "-c", _DIGESTS, code, DATA], text=True
        ).splitlines()
        for code in (ROOT / "build" / RELEASE, ROOT)
    )
    changed = [Path(line.rpartition(" ")[0]).name for line in sorted(set(new) - set(old))]
    kinds = Counter(Path(line.rpartition(" ")[0]).suffix for line in new)
    value = f"{len(new) - len(changed)} of {len(new)} ({dict(kinds)}); changed: {changed}"
    return Figure("Real meshes, tracings and tables that are read as in 0.1.0", value)


def thin_labels(folder: Path) -> Iterator[Figure]:
    """Discs 0.7 µm wide, in voxels of 0.1 × 0.1 × 0.5 µm."""
    y, x = np.indices((16, 48))
    labels = np.zeros((8, 16, 48), np.uint8)
    for slices in (1, 2, 3):
        labels[2 : 2 + slices, np.hypot(y - 8, x - 12 * slices) <= 3.5] = slices
    path = write_imagej(folder / "thin.tif", labels, (0.1, 0.1, 0.5))
    for name, command in {"now": NEUROMORPH, "0.1.0": release()}.items():
        run_measured([*command, "convert", path, "-o", folder / name, "--set=stack.content=labels"])
        volumes = [read_mesh(folder / name / f"thin/label_{n}.ply").volume for n in (1, 2, 3)]
        errors = volumes / (np.bincount(labels.ravel())[1:] * 0.005) - 1
        value = ", ".join(f"{error:+.1%}" for error in errors)
        yield Figure(f"Volume error of labels 1, 2 and 3 slices thick, {name}", value)


def hyperstack(folder: Path) -> Iterator[Figure]:
    path, facts = folder / "hyper.tif", {"axes": "TZCYX", "spacing": 0.5, "unit": "um"}
    shape = (100, 25, 3, 256, 256)
    voxels = tifffile.memmap(
        path, shape=shape, dtype="u1", imagej=True, resolution=(5, 5), metadata=facts
    )
    voxels[:, 8:16, :, 100:150, 100:150] = 255
    voxels.flush()
    for name, command in {"now": NEUROMORPH, "0.1.0": release()}.items():
        cost = run_measured([*command, "convert", path, "-o", folder / f"hyper {name}", "-j", 1])
        measure = f"Peak memory for one 1.6 MB volume of a 492 MB hyperstack, {name}"
        yield Figure(measure, f"{cost.peak_mb:.0f} MB")


def figures() -> Iterator[Figure]:
    yield real_files()
    with tempfile.TemporaryDirectory() as folder:
        yield from thin_labels(Path(folder))
        yield from hyperstack(Path(folder))


if __name__ == "__main__":
    show(figures())
