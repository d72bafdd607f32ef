"""Features against the published rows and known sizes, and how many real spines can be measured."""

import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph.api import features
from neuromorph.arrays import Floats
from neuromorph.io.meshes import read_mesh
from neuromorph.io.tables.frames import read_named_table
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.refine import simplified
from neuromorph.mesh.voxels import mask_surface, voxelise
from neuromorph.phantoms import spines as phantoms
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.shape.features import measure_shape
from neuromorph.spine.base import find_base
from neuromorph.spine.measures import measure_spine
from neuromorph.spine.stretch import estimate_z_scale, ovality

CONFOCAL = DATA / "confocal-spines"
Z_SCALE = 0.25
VOXEL = 0.03
# Our lengths, and their names in the published table of somas.
LENGTHS = {
    **{f"height_{step}": f"h_{step}" for step in range(1, 8)},
    **{f"major_{ring}": f"B_R_{ring}" for ring in range(1, 7)},
    **{f"minor_{ring}": f"B_r_{ring}" for ring in range(1, 7)},
}
CLASSIC = ("length", "head_width", "neck_width")


def ring_lengths(mesh: Trimesh, base: Floats) -> Floats:
    row = measure_shape(mesh, base, DEFAULTS.features).features
    return np.array([row[name] for name in LENGTHS])


def moved_lengths(mesh: Trimesh, base: Floats, scale: float, rng: np.random.Generator) -> Floats:
    """The lengths after a random turn, a shift and a scaling, at the first scale."""
    turn, shift = Rotation.from_quat(rng.normal(size=4)), rng.uniform(-1e4, 1e4, 3)
    points = scale * turn.apply(np.vstack([base, mesh.vertices])) + shift
    return ring_lengths(Trimesh(points[1:], mesh.faces, process=False), points[0]) / scale


def reference_somas() -> Iterator[tuple[str, Trimesh, Floats]]:
    for name, pole in read_named_table(DATA / "somas" / "published-poles.csv").iterrows():
        mesh = read_mesh(DATA / "somas" / "reference" / f"{name}.ply")
        yield str(name), mesh, pole.to_numpy(float)


def against_published() -> Iterator[Figure]:
    published = read_named_table(DATA / "somas" / "features.csv")[list(LENGTHS.values())]
    ratios = [ring_lengths(*soma) / published.loc[name] for name, *soma in reference_somas()]
    off = np.abs(np.array(ratios) - 1)
    for what, part in {"all": off, "heights": off[:, :7], "semi-axes": off[:, 7:]}.items():
        yield at_most(f"6 somas against the published rows, {what}: median", np.median(part), 0.05)
    yield Figure("The same, median of the worst soma", f"{np.median(off, axis=1).max():.1%}")


def invariance() -> Iterator[Figure]:
    rng, moved, scaled = np.random.default_rng(0), [], []
    for _, mesh, base in reference_somas():
        ours = ring_lengths(mesh, base)
        moved += [moved_lengths(mesh, base, 1, rng) / ours - 1 for _ in range(3)]
        scaled += [moved_lengths(mesh, base, scale, rng) / ours - 1 for scale in (0.01, 1000)]
    yield at_most("Somas moved and turned: worst change of a length", np.abs(moved).max(), 0.01)
    yield at_most("Somas scaled by 0.01 and 1,000: the same", np.abs(scaled).max(), 0.01)


def known_sizes() -> Iterator[Figure]:
    errors = []
    sizes = product((1.0, 1.6, 2.5), (0.3, 0.5, 0.8), (0.1, 0.2), (0.0, 0.5, 1.2))
    for length, head, neck, bend in sizes:
        spine = phantoms.spine(length, head, neck, bend)
        row = measure_spine(spine.mesh, spine.base, DEFAULTS.features).features
        errors.append([row[name] / getattr(spine, name) - 1 for name in CLASSIC])
    for name, worst in zip(CLASSIC, np.abs(errors).max(axis=0), strict=True):
        yield at_most(f"{len(errors)} generated spines: worst error of `{name}`", worst, 0.05)


def finite_rows(label: str, folder: Path, table: Path, least: float, **settings: object) -> Figure:
    features(folder, table, Settings(kind="spine", **settings))
    rows, count = read_named_table(table), len(pd.read_csv(table.with_suffix(".status.csv")))
    finite = int(np.isfinite(rows).all(axis=1).sum())
    value = f"{finite} of {count}"
    return Figure(f"Finite rows, {label}", value, f"≥ {least:.0%}", finite >= least * count)


def real_spines(scratch: Path) -> Iterator[Figure]:
    spines, points, table = CONFOCAL / "spines", CONFOCAL / "points.csv", scratch / "confocal.csv"
    yield finite_rows("confocal spines", spines, table, 0.99, points=points, z_scale=Z_SCALE)
    rows = read_named_table(table)
    measured = "37/spine_11" in rows.index
    yield Figure("37/spine_11 is among them", "yes" if measured else "no", "yes", measured)
    warnings = pd.read_csv(table.with_suffix(".status.csv"))["warnings"].fillna("")
    for what, word in {"a split level curve": "splits", "the heat method": "heat"}.items():
        yield Figure(f"Of those, noted for {what}", f"{warnings.str.contains(word).mean():.0%}")
    yield finite_rows("the same uncorrected", spines, scratch / "raw.csv", 0.99, points=points)
    yield finite_rows("EM spines without a base", DATA / "em" / "spines-um", scratch / "em.csv", 1)

    bases, stretch = read_named_table(points).loc[rows.index], np.array([1, 1, Z_SCALE])
    stored = [read_mesh(spines / f"{name}.off") for name in rows.index]
    factor = estimate_z_scale([ovality(mesh) for mesh in stored])
    yield Figure("`--z-scale auto` on the confocal spines", f"{factor:.2f}")
    meshes = [clean(Trimesh(m.vertices * stretch, m.faces, process=False)).mesh for m in stored]
    yield from estimated_bases(meshes, bases.to_numpy() * stretch, rows["length"].to_numpy())


def estimated_bases(meshes: list[Trimesh], bases: Floats, spans: Floats) -> Iterator[Figure]:
    def share_near(spines: list[Trimesh]) -> float:
        found = np.array([find_base(spine).point for spine in spines])
        return float(np.mean(lengths(found - bases) <= spans / 5))

    share = share_near(meshes)
    label = "Estimated base within a fifth of the length"
    yield Figure(label, f"{share:.1%}", "≥ 85%", share >= 0.85)
    # The stored meshes give their cut away by the fan that caps it.
    coarse = [simplified(closed_surface(mesh), len(mesh.faces) // 2) for mesh in meshes]
    yield Figure("The same, remeshed to half the faces", f"{share_near(coarse):.1%}")
    yield Figure(
        "The same, remade from voxels", f"{share_near(list(map(revoxelised, meshes))):.1%}"
    )


def revoxelised(mesh: Trimesh) -> Trimesh:
    """The smooth surface of a mask, which keeps no trace of the cap."""
    shape, origin = tuple((mesh.extents / VOXEL + 5).astype(int)), mesh.bounds[0] - 2 * VOXEL
    mask = voxelise(closed_surface(mesh), shape, VOXEL, origin)
    return clean(mask_surface(mask, VOXEL, origin)).mesh


def at_most(measure: str, error: float, limit: float) -> Figure:
    return Figure(measure, f"{error:.1%}", f"≤ {limit:.0%}", bool(error <= limit))


def figures() -> Iterator[Figure]:
    yield from against_published()
    yield from invariance()
    yield from known_sizes()
    with tempfile.TemporaryDirectory() as scratch:
        yield from real_spines(Path(scratch))


if __name__ == "__main__":
    show(figures())
