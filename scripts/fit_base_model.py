"""Fit the network that finds a spine's base from its shape, and write `spine/base_weights.py`.

Run `python -m scripts.fit_base_model`, with the real data in NEUROMORPH_DATA. The examples are the
authors' spines from every other confocal dendrite, spines that `segment` cuts from those and from
two EM meshes, and generated ones. Most are remade from voxels or smoothed, so that no cap shows.
"""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from trimesh import Trimesh, creation

from benchmarks.spine_base_accuracy import Marked, confocal, revoxelised, turned
from benchmarks.spine_detection_accuracy import EM, corrected, dendrite_files
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.geometry import area, lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.smooth import curvature_flow
from neuromorph.mesh.topology import largest_piece
from neuromorph.mesh.union import united
from neuromorph.phantoms.spines import placed, population, random_spine
from neuromorph.spine.dendrite import FoundSpine, spine_from_faces
from neuromorph.spine.detect import detect_spines
from neuromorph.spine.sites import described, sites_of

OUTPUT = Path(__file__).parent.parent / "neuromorph" / "spine" / "base_weights.py"
HIDDEN = 8
PENALTY = 3e-3
STEPS = 200
# A site counts as the base by a Gaussian of this width, as a share of √area.
NEAR = 0.06
# Each example keeps this many of its sites, with all those near the base.
SITES = 80
FROM_NEURON = 100
# The columns of `described` that tell of the overall form and not of the surface's detail.
FORM = [*range(2, 13), 26, 40, *range(46, 50)]


@dataclass(frozen=True)
class Example:
    """The `features` of some sites, the `shares` of area they stand for, and of being the base."""

    features: Floats
    shares: Floats
    wanted: Floats


def cut_by_segment(rng: np.random.Generator) -> list[Marked]:
    """Spines that `segment` is fairly sure of, some of them with a skirt."""
    neuron = read_mesh(EM / "two-somas.off")
    neuron = Trimesh(neuron.vertices / 1000, neuron.faces, process=False)
    meshes = [neuron, read_mesh(EM / "dendrites" / "cortex.ply")]
    spines = []
    for mesh in (*meshes, *map(corrected, dendrite_files(held_out=False)[::2])):
        dendrite = detect_spines(mesh)
        sure = [s for s in dendrite.spines if s.confidence > 0.5 and s.condition == "whole"]
        for spine in sure[:: max(len(sure) // FROM_NEURON, 1)]:
            cut = skirted(dendrite.mesh, spine, rng) if rng.random() < 0.4 else spine
            spines.append(Marked(cut.mesh, cut.base))
    return spines


def skirted(dendrite: Trimesh, spine: FoundSpine, rng: np.random.Generator) -> FoundSpine:
    """The spine with some of the shaft round its foot, as other programs cut it."""
    faces = np.asarray(dendrite.faces)
    gaps = lengths(np.asarray(dendrite.vertices) - spine.base)
    near = gaps < gaps.min() + rng.uniform(0.1, 0.4)
    return spine_from_faces(dendrite, np.union1d(spine.faces, np.flatnonzero(near[faces].all(1))))


def branched(rng: np.random.Generator) -> Marked:
    """Two generated spines that share a foot."""
    arms = [random_spine(str(rng.choice(["thin", "mushroom"])), rng) for _ in range(2)]
    angles = rng.uniform(0.2, 1.0, 2) * [1, -1]
    arms = [
        placed(a, Rotation.from_euler("x", t), a.base) for a, t in zip(arms, angles, strict=True)
    ]
    height = rng.uniform(0.1, 0.6)
    foot = creation.cylinder(rng.uniform(0.1, 0.18), segment=[[0, 0, -height], [0, 0, 0.1]])
    return Marked(united([foot, *(arm.mesh for arm in arms)])[0], np.array([0, 0, -height]))


def disguised(spine: Marked, rng: np.random.Generator) -> Marked:
    """The spine turned, remade from voxels of some size, and sometimes smoothed."""
    size, spine = np.sqrt(area(spine.mesh)), turned(spine, Rotation.random(rng=rng))
    try:
        remade = revoxelised(spine, size * rng.uniform(0.016, 0.04)).mesh
    except InputError:  # It is thinner than a voxel.
        return spine
    if area(largest_piece(remade)) < 0.9 * area(remade):
        return spine
    mesh = closed_surface(largest_piece(remade))
    blur = size * rng.uniform(0.02, 0.05)
    return replace(spine, mesh=curvature_flow(mesh, blur) if rng.random() < 0.3 else mesh)


def marked_spines(rng: np.random.Generator) -> Iterator[Marked]:
    """All the spines that the network learns from."""
    authors, ours = confocal(held_out=False), cut_by_segment(rng)
    generated = [Marked(spine.mesh, spine.base) for spine in population(30, rng, damaged=0)]
    generated += [branched(rng) for _ in range(30)]
    stretched = confocal(held_out=False, z_scale=1.0)[::3]
    yield from (*authors[::3], *ours[::4])
    for spine in map(revoxelised, authors):
        yield replace(spine, mesh=largest_piece(spine.mesh))
    yield from (disguised(spine, rng) for spine in (*authors * 3, *stretched, *ours, *generated))


def example_of(spine: Marked, rng: np.random.Generator) -> Example:
    """A sample of a spine's sites, weighted to stand for all of them."""
    sites = sites_of(closed_surface(spine.mesh))
    gaps = lengths(sites.centres - spine.base) / sites.size
    wanted = sites.shares * np.exp((gaps.min() ** 2 - gaps**2) / (2 * NEAR**2))
    chances = np.minimum(SITES * sites.shares + 30 * wanted / wanted.sum(), 1)
    kept = rng.random(len(gaps)) < chances
    wanted = (wanted / chances)[kept]
    return Example(described(sites)[kept], (sites.shares / chances)[kept], wanted / wanted.sum())


def fitted(examples: list[Example], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The weights of the hidden units, (d + 1, h) with their biases last, and their votes, (h,)."""
    features = np.vstack([example.features for example in examples])
    centre, spread = features.mean(axis=0), features.std(axis=0)
    inputs = np.column_stack([(features - centre) / spread, np.ones(len(features))]).astype("f4")
    prior = np.log(np.concatenate([example.shares for example in examples]))
    wanted = np.concatenate([example.wanted for example in examples])
    owner = np.repeat(np.arange(len(examples)), [len(example.wanted) for example in examples])

    def loss(flat: Floats) -> tuple[float, Floats]:
        weights, votes = flat[HIDDEN:].reshape(-1, HIDDEN).astype("f4"), flat[:HIDDEN].astype("f4")
        hidden = np.tanh(inputs @ weights)
        logits = hidden @ votes + prior
        logits -= np.log(np.bincount(owner, np.exp(logits)))[owner]
        errors = ((np.exp(logits) - wanted) / len(examples)).astype("f4")
        slopes = inputs.T @ (errors[:, None] * votes * (1 - hidden**2))
        value = -wanted @ logits / len(examples) + PENALTY * flat @ flat
        return value, np.concatenate([errors @ hidden, slopes.ravel()]) + 2 * PENALTY * flat

    start = rng.normal(0, 0.1, HIDDEN * (inputs.shape[1] + 1))
    flat = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS}).x
    *weights, biases = flat[HIDDEN:].reshape(-1, HIDDEN)
    raw = np.array(weights) / spread[:, None]
    return np.vstack([raw, biases - centre @ raw]), flat[:HIDDEN]


def blended(examples: list[Example], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A network that sees everything and one that sees only the overall form, side by side.

    Alone, the first trusts any flat within a ridge, even on the head of a coarse mesh.
    """
    weights, votes = fitted(examples, rng)
    seen, form_votes = fitted([replace(e, features=e.features[:, FORM]) for e in examples], rng)
    form = np.zeros_like(weights)
    form[[*FORM, -1]] = seen
    return np.hstack([weights, form]), np.concatenate([votes, form_votes])


def write(weights: Floats, votes: Floats) -> None:
    """Write the network as a Python module."""

    def listed(row: Floats, indent: str = " ") -> str:
        halves = (", ".join(f"{value:.3f}" for value in half) for half in np.split(row, 2))
        return f",\n{indent}".join(halves)

    rows = textwrap.indent("\n".join(f"({listed(row)})," for row in weights), "    ")
    OUTPUT.write_text(
        '"""The network that finds a base. Written by scripts/fit_base_model.py; do not edit.\n\n'
        "Fitted to spines of Pchitskaya et al. 2023 (SpineTool), to spines cut from EM meshes of\n"
        'the neuron-hks and NEURD projects, and to generated ones.\n"""\n\n'
        "# A row for each column of `sites.described`, and last the biases. The first half of the\n"
        "# columns is the network that sees everything, and the rest sees only the overall form.\n"
        f"# fmt: off\nHIDDEN = (\n{rows}\n)\nVOTES = (\n    {listed(votes, '    ')},\n)\n",
        encoding="utf-8",
    )


def main() -> None:
    """Fit and write."""
    rng = np.random.default_rng(0)
    examples = [example_of(spine, rng) for spine in marked_spines(rng)]
    write(*blended(examples, rng))


if __name__ == "__main__":
    main()
