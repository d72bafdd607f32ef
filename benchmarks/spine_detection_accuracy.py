"""How well spines are found and cut: on confocal and EM dendrites, and on generated ones.

The constants of the method were chosen on every other confocal dendrite and on the EM ones; the
other confocal dendrites are held out.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu
from trimesh import Trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph.arrays import Bools, Floats
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.crossings import CROSSES, crossing_faces
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import corners, face_areas
from neuromorph.phantoms.dendrites import spiny_dendrite
from neuromorph.spine.dendrite import SpinyDendrite
from neuromorph.spine.detect import detect_spines

FOLDER = DATA / "confocal-spines"
EM = DATA / "em"
Z_SCALE = 0.25
LEAST_OVERLAP = 0.5
# A face of the dendrite belongs to a spine if it lies this near its surface, in µm. The authors'
# spines share their faces with the dendrite; generated ones were voxelised along with it.
ON_CUT_SPINE = 0.002
ON_GENERATED_SPINE = 0.04
GENERATED = 20


def dendrite_files(held_out: bool) -> list[Path]:
    return sorted((FOLDER / "dendrites").glob("*.off"))[int(held_out) :: 2]


def corrected(path: Path) -> Trimesh:
    stored = read_mesh(path)
    return Trimesh(stored.vertices * [1, 1, Z_SCALE], stored.faces, process=False)


def overlaps(dendrite: SpinyDendrite, known: Bools) -> Floats:
    """Intersection over union by area of each known spine, a row of faces, with each found one."""
    areas = face_areas(dendrite.mesh)
    ours = np.zeros((len(dendrite.spines), len(areas)))
    for row, spine in zip(ours, dendrite.spines, strict=True):
        row[spine.faces] = areas[spine.faces]
    shared = known @ ours.T
    return shared / ((known @ areas)[:, None] + ours.sum(axis=1) - shared)


def faces_under(dendrite: SpinyDendrite, spines: Sequence[Trimesh], tolerance: float) -> Bools:
    """For each of some spines, which faces of the dendrite lie on it."""
    middles = corners(dendrite.mesh).mean(axis=1)
    return np.array([_lying_on(spine, middles, tolerance) for spine in spines])


def best_overlaps(path: Path, dendrite: SpinyDendrite) -> Floats:
    """The overlap of each of the authors' spines on a dendrite with its best match."""
    known = [corrected(file) for file in sorted((FOLDER / "spines" / path.stem).glob("*.off"))]
    return overlaps(dendrite, faces_under(dendrite, known, ON_CUT_SPINE)).max(axis=1, initial=0)


def badly_capped(dendrite: SpinyDendrite) -> int:
    """How many spines cross themselves though the faces that they were cut from do not."""
    vertices, faces = np.asarray(dendrite.mesh.vertices), np.asarray(dendrite.mesh.faces)
    tangled = [spine for spine in dendrite.spines if CROSSES in str(spine.notes)]
    touched = [np.isin(faces, faces[spine.faces]).any(axis=1) for spine in tangled]
    return sum(not crossing_faces(vertices, faces[near]).any() for near in touched)


def _lying_on(spine: Trimesh, points: Floats, tolerance: float) -> Bools:
    low, high = spine.bounds
    near = ((points > low - tolerance) & (points < high + tolerance)).all(axis=1)
    near[near] = closest_points(spine, points[near]).distance <= tolerance
    return near


def _crossing_figure(label: str, dendrites: Sequence[SpinyDendrite]) -> Figure:
    bad, count = sum(map(badly_capped, dendrites)), sum(len(d.spines) for d in dendrites)
    return Figure(f"{label}: caps that cross", f"{bad} of {count}", "0", bad == 0)


def confocal_figures(held_out: bool) -> Iterator[Figure]:
    files = dendrite_files(held_out)
    dendrites = [detect_spines(corrected(path)) for path in files]
    best = np.concatenate(list(map(best_overlaps, files, dendrites)))
    recall, label = (best >= LEAST_OVERLAP).mean(), "Held out" if held_out else "Tuning"
    target, met = ("≥ 94%", recall >= 0.94) if held_out else ("", None)
    yield Figure(f"{label}: found, of {len(best)} spines", f"{recall:.1%}", target, met)
    yield Figure(f"{label}: median overlap", f"{np.median(best):.2f}")
    yield _crossing_figure(label, dendrites)
    finer = [len(detect_spines(corrected(path).subdivide()).spines) for path in files]
    changes = np.bincount(np.abs(np.subtract(finer, [len(d.spines) for d in dendrites])))
    measure = f"{label}: dendrites whose count changes by 0, 1, ... once subdivided"
    yield Figure(measure, ", ".join(map(str, changes)), "± 1", len(changes) <= 2)


def electron_figures() -> Iterator[Figure]:
    for name in ("cortex.ply", "short.obj", "spine-on-stub.ply"):
        mesh = read_mesh(EM / "dendrites" / name)
        dendrite = detect_spines(mesh)
        count, finer = len(dendrite.spines), len(detect_spines(mesh.subdivide()).spines)
        steady = abs(count - finer) <= max(1, 0.02 * count)
        yield Figure(f"{name}: spines, and once subdivided", f"{count}, {finer}", "± 1", steady)
        yield _crossing_figure(name, [dendrite])
        if name == "cortex.ply":
            yield from _against_labels(mesh, dendrite)


def _against_labels(mesh: Trimesh, dendrite: SpinyDendrite) -> Iterator[Figure]:
    labels = pd.read_csv(EM / "cortex-face-labels.csv")["spine"].to_numpy()
    labels = labels[closest_points(mesh, corners(dendrite.mesh).mean(axis=1)).face]
    matches = overlaps(dendrite, labels == np.arange(1, labels.max() + 1)[:, None]) >= LEAST_OVERLAP
    real, recall = matches.any(axis=0), matches.any(axis=1).mean()
    yield Figure("cortex.ply: precision", f"{real.mean():.3f}", "≥ 0.95", real.mean() >= 0.95)
    yield Figure("cortex.ply: recall", f"{recall:.3f}", "≥ 0.90", recall >= 0.9)
    if not real.all():
        confidence = np.array([spine.confidence for spine in dendrite.spines])
        ranked = mannwhitneyu(confidence[real], confidence[~real]).statistic
        share = ranked / real.sum() / (~real).sum()
        yield Figure("cortex.ply: a false spine is less confident than a true one", f"{share:.0%}")


def generated_figures() -> Iterator[Figure]:
    real, found, length_errors = [], [], []
    for seed in range(1000, 1000 + GENERATED):
        rng = np.random.default_rng(seed)
        phantom = spiny_dendrite(
            rng, spines=rng.integers(8, 30), branches=seed % 3, branch_length=rng.uniform(2, 8)
        )
        dendrite = detect_spines(phantom.mesh)
        known = faces_under(dendrite, [spine.mesh for spine in phantom.spines], ON_GENERATED_SPINE)
        matches = overlaps(dendrite, known) >= LEAST_OVERLAP
        real += matches.any(axis=0).tolist()
        found += matches.any(axis=1).tolist()
        length_errors.append(abs(dendrite.length / phantom.length - 1))
    label, precision = f"{GENERATED} generated dendrites, {len(found)} spines", np.mean(real)
    yield Figure(f"{label}: precision", f"{precision:.1%}", "≥ 95%", precision >= 0.95)
    yield Figure(f"{label}: found", f"{np.mean(found):.1%}")
    yield Figure(f"{label}: median error of the length", f"{np.median(length_errors):.1%}")


def figures() -> Iterator[Figure]:
    yield from confocal_figures(held_out=False)
    yield from confocal_figures(held_out=True)
    yield from electron_figures()
    yield from generated_figures()


if __name__ == "__main__":
    show(figures())
