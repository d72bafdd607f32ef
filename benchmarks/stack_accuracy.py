"""The soma of each real neuron as a noisy TIFF and as VRML, beside that of its mesh."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage
from trimesh import Trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph.api import segment
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.topology import largest_piece
from neuromorph.mesh.voxels import voxelise
from tests.builders import vrml_objects, write_imagej

VOXEL = np.array([0.24, 0.24, 0.29])
BLUR_VOXELS, BACKGROUND, SIGNAL, NOISE = 1.2, 25, 160, 15


def imaged(neuron: Trimesh) -> np.ndarray:
    """(z, y, x) intensities."""
    solid = largest_piece(clean(neuron).mesh)
    shape = tuple((solid.extents / VOXEL).astype(int) + 16)
    inside = voxelise(solid, shape, VOXEL, solid.bounds[0] - 8 * VOXEL).T
    image = ndimage.gaussian_filter(inside.astype(np.float32), BLUR_VOXELS) * SIGNAL + BACKGROUND
    image += NOISE * np.random.default_rng(0).standard_normal(image.shape, dtype=np.float32)
    return image.clip(0, 255).astype(np.uint8)


def volume_errors(neurons: Sequence[Path], folder: Path) -> dict[str, float]:
    """The worst relative difference from the mesh's soma, for `tiff` and for `vrml`."""
    (inputs := folder / "in").mkdir()
    for i, path in enumerate(neurons):
        shutil.copy(path, inputs / f"mesh{i}{path.suffix}")
        write_imagej(inputs / f"tiff{i}.tif", imaged(read_mesh(path)), VOXEL)
        (inputs / f"vrml{i}.wrl").write_text(vrml_objects({"neuron": read_mesh(path)}))
    somas = {
        soma.name: read_mesh(soma.path).volume for soma in segment(inputs, folder / "out").products
    }
    return {
        form: max(abs(somas[f"{form}{i}"] / somas[f"mesh{i}"] - 1) for i in range(len(neurons)))
        for form in ("tiff", "vrml")
    }


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        errors = volume_errors(sorted((DATA / "somas" / "neurons").iterdir()), Path(folder))
    for form, most in {"tiff": 0.1, "vrml": 0.001}.items():
        measure = f"Soma volume from {form.upper()} against the mesh's, worst of six"
        yield Figure(measure, f"{errors[form]:.2%}", f"≤ {most:.1%}", errors[form] <= most)


if __name__ == "__main__":
    show(figures())
