"""How well real spines are restored after a slice of the neck, or the lowest fifth, is cut out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from trimesh import Trimesh
from trimesh.intersections import slice_faces_plane

from benchmarks.harness import DATA, Figure, show
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import lengths, unit, volume
from neuromorph.mesh.topology import is_closed, pieces
from neuromorph.settings.spine import SpineRepairSettings
from neuromorph.spine.base import find_base
from neuromorph.spine.fragments import encloses
from neuromorph.spine.repair import repair_spine

# A repaired spine reaches its base if it holds it, or is within this share of its length of it.
REACHED = 0.06


@dataclass(frozen=True)
class RealSpine:
    name: str
    mesh: Trimesh
    base: Floats

    @property
    def span(self) -> Floats:
        """From the base to the vertex furthest from it."""
        offsets = np.asarray(self.mesh.vertices) - self.base
        return offsets[lengths(offsets).argmax()]


def confocal_spines(z_scale: float) -> list[RealSpine]:
    folder, scale = DATA / "confocal-spines", np.array([1, 1, z_scale])
    spines = []
    for name, base in pd.read_csv(folder / "points.csv", index_col=0).iterrows():
        stored = read_mesh(folder / "spines" / f"{name}.off")
        mesh = Trimesh(stored.vertices * scale, stored.faces, process=False)
        spines.append(RealSpine(str(name), clean(mesh).mesh, base.to_numpy() * scale))
    return spines


def electron_spines() -> list[RealSpine]:
    """These have no marked base, so it is estimated before they are cut."""
    files = sorted((DATA / "em" / "spines-um").glob("*.ply"))
    meshes = {file.stem: clean(read_mesh(file)).mesh for file in files}
    return [RealSpine(name, mesh, find_base(mesh).point) for name, mesh in meshes.items()]


def without_neck_slice(spine: RealSpine) -> Trimesh:
    return _part(spine, 0.2, side=-1) + _part(spine, 0.3, side=1)


def without_lowest_fifth(spine: RealSpine) -> Trimesh:
    return _part(spine, 0.2, side=1)


def volume_errors(spines: list[RealSpine], damage: Callable[[RealSpine], Trimesh]) -> Floats:
    """The relative volume error of each repair; NaN unless it is one closed piece on the base."""
    return np.array([_volume_error(spine, damage(spine)) for spine in spines])


def _volume_error(spine: RealSpine, damaged: Trimesh) -> float:
    try:
        mesh = repair_spine(clean(damaged).mesh, spine.base, SpineRepairSettings()).mesh
    except InputError:
        return np.nan
    near = closest_points(mesh, spine.base[None]).distance[0] <= REACHED * lengths(spine.span)
    sound = is_closed(mesh) and len(pieces(mesh)) == 1
    reaches = near or encloses(mesh, spine.base[None])
    return volume(mesh) / volume(spine.mesh) - 1 if sound and reaches else np.nan


def _part(spine: RealSpine, share: float, side: int) -> Trimesh:
    """What lies above (`side` 1) or below (−1) a cut at `share` of the length, left open."""
    vertices, faces = np.array(spine.mesh.vertices), np.array(spine.mesh.faces)
    cut = slice_faces_plane(
        vertices, faces, side * unit(spine.span), spine.base + share * spine.span
    )
    return Trimesh(cut[0], cut[1], process=False)


def _figures_of(spines: list[RealSpine], source: str) -> Iterator[Figure]:
    whole = [repair_spine(s.mesh, s.base, SpineRepairSettings()).condition for s in spines]
    label = f"{len(spines)} spines, {source}"
    yield Figure(f"{label}: left alone when uncut", str(whole.count("whole")))
    for cut, damage in (("neck slice", without_neck_slice), ("fifth", without_lowest_fifth)):
        errors = volume_errors(spines, damage)
        repaired, median = np.isfinite(errors).mean(), np.nanmedian(np.abs(errors))
        yield Figure(f"{label}, {cut}: repaired", f"{repaired:.1%}", "≥ 98%", repaired >= 0.98)
        yield Figure(f"{label}, {cut}: volume error", f"{median:.1%}", "< 10%", median < 0.1)


def figures() -> Iterator[Figure]:
    yield from _figures_of(confocal_spines(0.25), "z × 0.25")
    yield from _figures_of(electron_spines(), "EM")
    yield from _figures_of(confocal_spines(1.0), "z uncorrected")


if __name__ == "__main__":
    show(figures())
