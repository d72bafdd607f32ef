"""How many spines are found on real dendrites, and how many finds on generated ones are real.

The constants of the method were chosen on every other real dendrite; the rest are held out.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from trimesh import Trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph.arrays import Bools, Floats
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import corners, face_areas
from neuromorph.phantoms.dendrites import spiny_dendrite
from neuromorph.spine.dendrite import SpinyDendrite
from neuromorph.spine.detect import detect_spines

FOLDER = DATA / "confocal-spines"
Z_SCALE = 0.25
LEAST_OVERLAP = 0.5
# A face of the dendrite belongs to a spine if it lies this near its surface, in µm. The authors'
# spines share their faces with the dendrite; generated ones were voxelised along with it.
ON_CUT_SPINE = 0.002
ON_GENERATED_SPINE = 0.04
GENERATED = 30


def dendrite_files(held_out: bool) -> list[Path]:
    return sorted((FOLDER / "dendrites").glob("*.off"))[int(held_out) :: 2]


def corrected(path: Path) -> Trimesh:
    stored = read_mesh(path)
    return Trimesh(stored.vertices * [1, 1, Z_SCALE], stored.faces, process=False)


def overlaps(dendrite: SpinyDendrite, known: Sequence[Trimesh], tolerance: float) -> Floats:
    """Intersection over union, by area on the dendrite, of each known spine with each found one."""
    areas, middles = face_areas(dendrite.mesh), corners(dendrite.mesh).mean(axis=1)
    theirs = np.array([_lying_on(spine, middles, tolerance) for spine in known])
    ours = np.zeros((len(dendrite.spines), len(areas)))
    for row, spine in zip(ours, dendrite.spines, strict=True):
        row[spine.faces] = areas[spine.faces]
    shared = theirs @ ours.T
    return shared / ((theirs @ areas)[:, None] + ours.sum(axis=1) - shared)


def best_overlaps(path: Path) -> Floats:
    """The overlap of each of the authors' spines on a dendrite with its best match."""
    known = [corrected(file) for file in sorted((FOLDER / "spines" / path.stem).glob("*.off"))]
    return overlaps(detect_spines(corrected(path)), known, ON_CUT_SPINE).max(axis=1, initial=0)


def _lying_on(spine: Trimesh, points: Floats, tolerance: float) -> Bools:
    low, high = spine.bounds
    near = ((points > low - tolerance) & (points < high + tolerance)).all(axis=1)
    near[near] = closest_points(spine, points[near]).distance <= tolerance
    return near


def _real_figures() -> Iterator[Figure]:
    for held_out, half in ((False, "tuning"), (True, "held-out")):
        files = dendrite_files(held_out)
        best = np.concatenate([best_overlaps(path) for path in files])
        recall = (best >= LEAST_OVERLAP).mean()
        label = f"{len(files)} {half} dendrites, {len(best)} spines"
        target, met = ("≥ 90%", recall >= 0.9) if held_out else ("", None)
        yield Figure(f"{label}: found", f"{recall:.1%}", target, met)
        yield Figure(f"{label}: median overlap", f"{np.median(best):.2f}")


def _generated_figures() -> Iterator[Figure]:
    real, found, length_errors = [], [], []
    for seed in range(1000, 1000 + GENERATED):
        rng = np.random.default_rng(seed)
        phantom = spiny_dendrite(
            rng, spines=rng.integers(8, 30), branches=seed % 3, branch_length=rng.uniform(2, 8)
        )
        dendrite = detect_spines(phantom.mesh)
        known = [spine.mesh for spine in phantom.spines]
        matches = overlaps(dendrite, known, ON_GENERATED_SPINE) >= LEAST_OVERLAP
        real += matches.any(axis=0).tolist()
        found += matches.any(axis=1).tolist()
        length_errors.append(abs(dendrite.length / phantom.length - 1))
    label, precision = f"{GENERATED} generated dendrites, {len(found)} spines", np.mean(real)
    yield Figure(f"{label}: precision", f"{precision:.1%}", "≥ 95%", precision >= 0.95)
    yield Figure(f"{label}: found", f"{np.mean(found):.1%}")
    yield Figure(f"{label}: median error of the length", f"{np.median(length_errors):.1%}")


def figures() -> Iterator[Figure]:
    yield from _real_figures()
    yield from _generated_figures()


if __name__ == "__main__":
    show(figures())
