"""A generated study: dendrites filed by genotype and animal, which differ in a known way."""

from collections.abc import Iterator

import numpy as np
from trimesh import Trimesh

from neuromorph.mesh.refine import simplified
from neuromorph.phantoms.dendrites import spiny_dendrite

FOLDERS = "genotype/animal/dendrite"
# For each genotype, the spines on a dendrite, and the factor on all its sizes.
GENOTYPES = {"wt": (10, 1.0), "ko": (7, 1.25)}
# A dendrite's length in µm, before it is scaled.
LENGTH = 7.0
# The standard deviation of the logarithm of an animal's size.
ANIMAL_SPREAD = 0.03
# Few faces keep the demo quick.
FACES = 6000


def two_genotypes(
    rng: np.random.Generator, animals: int = 4, dendrites: int = 2
) -> Iterator[tuple[str, Trimesh]]:
    """Dendrites named like `ko/mouse_1/dendrite_2`. Those of `ko` have fewer and larger spines.

    Each genotype numbers its animals from 1, as people do.
    """
    for genotype, (spines, size) in GENOTYPES.items():
        for animal in range(1, animals + 1):
            scale = size * rng.lognormal(0, ANIMAL_SPREAD)
            for dendrite in range(1, dendrites + 1):
                count = spines + int(rng.integers(-1, 2))
                mesh = spiny_dendrite(rng, length=LENGTH, spines=count, branches=0).mesh
                name = f"{genotype}/mouse_{animal}/dendrite_{dendrite}"
                yield name, simplified(mesh, FACES).apply_scale(scale)
