"""How often the base of a spine is found from its shape, and whether the wrong ones are flagged.

None of these spines was among those that `scripts/fit_base_model.py` fitted the model to, but for
the half of the confocal ones that is marked as such.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from benchmarks.harness import Figure, show
from benchmarks.spine_detection_accuracy import EM, FOLDER, Z_SCALE, dendrite_files
from neuromorph.arrays import Floats
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.refine import simplified
from neuromorph.mesh.voxels import mask_surface, voxelise
from neuromorph.spine.base import find_base
from neuromorph.spine.measures import measure_spine

VOXEL = 0.03
SMOOTH_TOLERANCE = 0.5
TURNS = 3


@dataclass(frozen=True)
class Marked:
    """A cleaned spine and its true base."""

    mesh: Trimesh
    base: Floats


def confocal(held_out: bool, z_scale: float = Z_SCALE) -> list[Marked]:
    dendrites, scale = {path.stem for path in dendrite_files(held_out)}, np.array([1, 1, z_scale])
    spines = []
    for name, base in pd.read_csv(FOLDER / "points.csv", index_col=0).iterrows():
        if str(name).split("/")[0] in dendrites:
            stored = read_mesh(FOLDER / "spines" / f"{name}.off")
            mesh = Trimesh(stored.vertices * scale, stored.faces, process=False)
            spines.append(Marked(clean(mesh).mesh, base.to_numpy() * scale))
    return spines


def smooth() -> list[Marked]:
    bases = pd.read_csv(EM / "smooth-spines-bases.csv", index_col=0)
    return [
        Marked(
            clean(read_mesh(EM / "smooth-spines" / f"{name}.ply")).mesh, base.to_numpy(copy=True)
        )
        for name, base in bases.iterrows()
    ]


def revoxelised(spine: Marked, voxel: float = VOXEL) -> Marked:
    """The smooth surface of a mask, which keeps no trace of the cap."""
    shape = tuple((spine.mesh.extents / voxel + 5).astype(int))
    origin = spine.mesh.bounds[0] - 2 * voxel
    mask = voxelise(closed_surface(spine.mesh), shape, voxel, origin)
    return replace(spine, mesh=clean(mask_surface(mask, voxel, origin)).mesh)


def halved(spine: Marked) -> Marked:
    return replace(spine, mesh=simplified(closed_surface(spine.mesh), len(spine.mesh.faces) // 2))


def turned(spine: Marked, rotation: Rotation) -> Marked:
    vertices = rotation.apply(np.array(spine.mesh.vertices))
    return Marked(Trimesh(vertices, spine.mesh.faces, process=False), rotation.apply(spine.base))


def scored(label: str, spines: Sequence[Marked], tolerance: Floats | float, least: float) -> Figure:
    found = [find_base(spine.mesh) for spine in spines]
    right = lengths(np.array([f.point - s.base for f, s in zip(found, spines, strict=True)]))
    right, warned = right <= tolerance, np.array([bool(base.notes) for base in found])
    value = (
        f"{right.sum()} of {len(right)} right ({right.mean():.1%}); {warned.sum()} flagged, "
        f"among them {(warned & ~right).sum()} of the {(~right).sum()} wrong"
    )
    return Figure(label, value, f"≥ {least:.0%}", bool(right.mean() >= least))


def smooth_figures() -> Iterator[Figure]:
    spines = smooth()
    yield scored("Smooth EM spines", spines, SMOOTH_TOLERANCE, 17 / 18)
    poses = [turned(spine, Rotation.random(rng=seed)) for seed in range(TURNS) for spine in spines]
    yield scored(f"The same, turned {TURNS} ways", poses, SMOOTH_TOLERANCE, 17 / 18)


def confocal_figures(held_out: bool) -> Iterator[Figure]:
    spines, half = confocal(held_out), "held out" if held_out else "fitted to"
    fifths = np.array([measure_spine(s.mesh, s.base).features["length"] / 5 for s in spines])
    yield scored(f"Confocal, {half}, as stored", spines, fifths, 0.9)
    yield scored(f"Confocal, {half}, half the faces", list(map(halved, spines)), fifths, 0.9)
    yield scored(f"Confocal, {half}, from voxels", list(map(revoxelised, spines)), fifths, 0.9)


def figures() -> Iterator[Figure]:
    yield from smooth_figures()
    yield from confocal_figures(held_out=True)
    yield from confocal_figures(held_out=False)


if __name__ == "__main__":
    show(figures())
