"""Spines found in stacks, against a person's marks and against generated spines.

The method and its network were chosen on day0 and on other generated stacks than these.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import tifffile
from trimesh import Trimesh

from benchmarks import imaging_scoring as scoring
from benchmarks.harness import DATA, Figure, show
from benchmarks.imaging_scoring import Tally
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.imaging.detect import detect_stack_spines
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.manifold import closed_surface
from neuromorph.phantoms.dendrites import spiny_dendrite
from neuromorph.phantoms.stacks import (
    CONFOCAL,
    TWO_PHOTON,
    DrawnSpine,
    Microscope,
    Scene,
    dendrite_scene,
    filled,
    imaged,
)
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite

MICROSCOPES = {"confocal": CONFOCAL, "two-photon": TWO_PHOTON}
PHOTONS = (25, 80, 250)
BITS = (8, 16)
SEED = 2000
# The confocal dendrites were meshed with their stretch along z, which is undone before blurring.
Z_SCALE = 0.25


def surfaces(spines: tuple[FoundSpine, ...]) -> list[Floats]:
    return [np.asarray(spine.mesh.vertices) for spine in spines]


def spines_in(scene: Scene, microscope: Microscope, seed: int) -> tuple[FoundSpine, ...]:
    voxels = imaged(scene, microscope, np.random.default_rng(seed))
    try:
        return detect_stack_spines(voxels, microscope.voxel_size, origin=scene.bounds[0]).spines
    except InputError:
        return ()


def length_along(dendrite: SpinyDendrite, day: str) -> float:
    """The length of our lines that is within 1.5 µm of the authors'."""
    return sum(b.length * scoring.near_lines(b.points, day, 1.5).mean() for b in dendrite.branches)


def their_length(day: str) -> float:
    """In x and y, as the authors' z is in whole planes."""
    steps = np.vstack([np.diff(line[:, :2], axis=0) for line in scoring.lines(day)])
    return float(np.linalg.norm(steps, axis=1).sum())


def real_figures() -> Iterator[Figure]:
    held_out = Tally()
    for day in ("day0", "day1", "day3"):
        voxels = tifffile.imread(scoring.FOLDER / f"{day}.tif").T
        dendrite = detect_stack_spines(voxels, scoring.VOXEL)
        tally, theirs = scoring.against_marks(surfaces(dendrite.spines), day), their_length(day)
        held_out += tally if day != "day0" else Tally()
        yield Figure(f"{day}{' (trained on)' * (day == 'day0')}: F1", str(tally))
        length = length_along(dendrite, day) / theirs - 1
        value = f"{length:+.1%} of {theirs:.0f} µm ({dendrite.length:.0f} µm in all)"
        yield Figure(f"{day}: length along their lines", value, "within 10%", abs(length) <= 0.1)
        density = dendrite.row["spines_per_um"] / (tally.known / theirs) - 1
        yield Figure(f"{day}: density", f"{density:+.1%}", "within 15%", abs(density) <= 0.15)
    yield Figure("day1 and day3: F1", str(held_out), "≥ 0.78", held_out.f1 >= 0.78)


def meshed_scene(rng: np.random.Generator) -> Scene:
    """A dendrite of the mesh phantoms, whose shapes the network never saw."""
    phantom = spiny_dendrite(rng, length=16, spines=15, branches=0)
    spines = []
    for spine in phantom.spines:
        vertices = np.asarray(spine.mesh.vertices)
        reach = np.linalg.norm(vertices - spine.base, axis=1)
        head = vertices[reach > reach.max() - spine.head_width].mean(axis=0)
        axis = np.array([spine.base, head])
        spines.append(DrawnSpine(axis, head, spine.head_width / 2, spine.mesh.volume))
    return replace(filled(phantom.mesh), spines=tuple(spines))


def generated_sets() -> dict[str, list[Scene]]:
    def field(number: int, steepest: float) -> Scene:
        rng = np.random.default_rng(SEED + number)
        return dendrite_scene(rng, branch=number % 3 == 0, axons=1, specks=10, steepest=steepest)

    count = len(PHOTONS) * len(BITS)
    return {
        "spines within 45° of the focal plane": [field(n, 45) for n in range(count)],
        "spines all round": [field(count + n, 90) for n in range(count)],
        "mesh phantoms, spines all round": [
            meshed_scene(np.random.default_rng(SEED + n)) for n in range(count)
        ],
    }


def set_figures(name: str, scenes: list[Scene], microscope: Microscope) -> Iterator[Figure]:
    """Each scene is taken with its own number of photons and of bits."""
    tallies, sizes = dict.fromkeys(PHOTONS, Tally()), []
    for scene, (photons, bits) in zip(scenes, product(PHOTONS, BITS), strict=True):
        spines = spines_in(scene, replace(microscope, photons=photons, bits=bits), SEED)
        heads = np.array([spine.head for spine in scene.spines])
        tally, found, known = scoring.against_points(surfaces(spines), heads)
        tallies[photons] += tally
        intensities = [spines[index].columns["intensity"] for index in found]
        sizes.append(np.array([intensities, [scene.spines[index].volume for index in known]]))
    total = sum(tallies.values(), Tally())
    by_noise = ", ".join(f"{tally.f1:.2f} at {photons}" for photons, tally in tallies.items())
    yield Figure(f"{name}: F1", f"{total}; {by_noise} photons", "≥ 0.85", total.f1 >= 0.85)
    within = np.median([np.corrcoef(pair)[0, 1] for pair in sizes])
    value = f"{within:.2f} ({np.corrcoef(np.hstack(sizes))[0, 1]:.2f} pooled)"
    yield Figure(f"{name}: intensity with volume, median stack", value, "≥ 0.9", within >= 0.9)


def confocal_dendrites(held_out: bool = True) -> Iterator[tuple[Scene, Floats]]:
    """Every other real dendrite full of dye, with the middles of the spines cut from it."""
    folder = DATA / "confocal-spines"
    for path in sorted((folder / "dendrites").glob("*.off"))[int(held_out) :: 2]:
        mesh = read_mesh(path)
        mesh = Trimesh(mesh.vertices * [1, 1, Z_SCALE], mesh.faces, process=False)
        cut = sorted((folder / "spines" / path.stem).glob("*.off"))
        middles = np.reshape([read_mesh(file).centroid for file in cut], (-1, 3)) * [1, 1, Z_SCALE]
        yield filled(closed_surface(clean(mesh).mesh)), middles


def recall_figures() -> Iterator[Figure]:
    tallies = dict.fromkeys(MICROSCOPES, Tally())
    for number, (scene, middles) in enumerate(confocal_dendrites()):
        for name, microscope in MICROSCOPES.items():
            taken = replace(microscope, photons=PHOTONS[number % 3], bits=BITS[number % 2])
            spines = spines_in(scene, taken, SEED + number)
            tallies[name] += scoring.against_points(surfaces(spines), middles)[0]
    for name, tally in tallies.items():
        recall = tally.paired / tally.known
        measure = f"Real dendrites as {name} stacks: recall of {tally.known}"
        yield Figure(measure, f"{recall:.3f}", "≥ 0.85", recall >= 0.85)


def null_figures() -> Iterator[Figure]:
    on_smooth = in_noise = 0
    cases = list(product(MICROSCOPES.values(), PHOTONS))
    for number, (microscope, photons) in enumerate(cases):
        rng = np.random.default_rng(SEED + 100 + number)
        scene = dendrite_scene(rng, density=0)
        on_smooth += len(spines_in(scene, replace(microscope, photons=photons), number))
        try:
            noise = rng.poisson(photons / 10, (256, 256, 24))
            in_noise += len(detect_stack_spines(noise, microscope.voxel_size).spines)
        except InputError:
            continue
    length = 30 * len(cases)
    yield Figure(f"Spines on {length} µm of smooth dendrite", str(on_smooth), "≤ 5", on_smooth <= 5)
    yield Figure(f"Spines in {len(cases)} stacks of noise", str(in_noise), "0", in_noise == 0)


def figures() -> Iterator[Figure]:
    yield from real_figures()
    for (kind, scenes), (name, microscope) in product(
        generated_sets().items(), MICROSCOPES.items()
    ):
        yield from set_figures(f"Generated {name}, {kind}", scenes, microscope)
    yield from recall_figures()
    yield from null_figures()


if __name__ == "__main__":
    show(figures())
