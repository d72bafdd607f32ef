"""Opening a 200 MB VRML export, beside NumPy parsing the same numbers with no structure."""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import NEUROMORPH, Figure, run_measured, show
from neuromorph.io.meshes.vrml.files import read_vrml
from neuromorph.phantoms.spines import ball_on_tube
from tests.builders import VRML_HEADER, vrml_shape

SIZE = 200_000_000


def figures() -> Iterator[Figure]:
    shape = vrml_shape(ball_on_tube().mesh.apply_translation([1234.5, -678.9, 42]))
    count = SIZE // len(shape) + 1
    numbers = (" ".join(re.findall(r"\[(.*?)\]", shape, re.DOTALL)).replace(",", " ") + " ") * count
    start = time.perf_counter()
    np.fromstring(numbers, sep=" ")
    bare = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        groups = (f"DEF spine{i} Group {{ children {shape} }}" for i in range(count))
        (path := Path(folder, "export.wrl")).write_text(VRML_HEADER + "".join(groups))
        start = time.perf_counter()
        objects = len(read_vrml(path).objects)
        ours = time.perf_counter() - start
        cost = run_measured([*NEUROMORPH, "convert", path, "-o", Path(folder, "out")])
    measure = f"Reading 200 MB of VRML ({objects:,} spines), over NumPy on its bare numbers"
    yield Figure(measure, f"{ours / bare:.1f}× ({ours:.1f} s)", "seconds", ours < 10)
    yield Figure("`convert` of the same", f"{cost.seconds:.0f} s, {cost.peak_mb:.0f} MB")


if __name__ == "__main__":
    show(figures())
