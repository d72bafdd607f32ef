"""Write data-samples/: the demo's generated files, fewer and coarser to keep the checkout small."""

import shutil
import tempfile
from pathlib import Path

from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.samples import write_samples

FOLDER = Path(__file__).parent.parent / "data-samples"
FACES = {"neurons": 4000, "spines": 500, "dendrite.ply": 12000}
ARBORS = 3


def main() -> None:
    """Generate the samples and copy them in."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        write_samples(source)
        shutil.rmtree(source / "mice")
        for path in source.rglob("*.ply"):
            relative = path.relative_to(source)
            coarse = read_mesh(path).simplify_quadric_decimation(
                face_count=FACES[relative.parts[0]]
            )
            write_mesh(FOLDER / relative, coarse)
        (FOLDER / "arbors").mkdir(exist_ok=True)
        for path in [*source.glob("*.csv"), *sorted(source.glob("arbors/*"))[:ARBORS]]:
            shutil.copy(path, FOLDER / path.relative_to(source))


if __name__ == "__main__":
    main()
