"""Cutting the spines from one dendrite."""

from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.mesh.clean import clean
from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.spine.detect import SpinyDendrite, detect_spines
from neuromorph.spine.stretch import estimate_z_scale, ovality

SHAFT_COLOUR = (200, 200, 200)
# Okabe and Ito's colours, which stay apart for colour-blind readers. Neighbours take them in turn.
SPINE_COLOURS = (
    (230, 159, 0),
    (0, 114, 178),
    (0, 158, 115),
    (213, 94, 0),
    (86, 180, 233),
    (204, 121, 167),
    (240, 228, 66),
)
NO_SPINES = "no spines were found; check --units and --z-scale, and that this is a whole dendrite"
# One dendrite, unlike one spine, shows a stretch. Corrected ones come to factors above this.
STRETCHED = 0.45


def step(specimen: Specimen, settings: Settings) -> Result:
    """Each spine with its base, the tables of positions and density, and a mesh to check."""
    cleaned = clean(specimen.mesh)
    dendrite = detect_spines(cleaned.mesh, settings.detect, settings.spine_repair)
    products, rows = [], []
    for index, spine in enumerate(dendrite.spines):
        suffix, details = f"/spine_{index + 1}", _spine_details(specimen.name, dendrite, index)
        products.append(Product(spine.mesh, Base(spine.base, "cut"), suffix, spine.notes, details))
        base = dict(zip("xyz", spine.base.tolist(), strict=True))
        rows.append({"name": specimen.name + suffix} | details | base)
    return Result(
        tuple(products),
        checks={"spines": coloured_by_spine(dendrite)},
        rows={"spines": rows, "dendrites": [_dendrite_row(dendrite)]},
        warnings=(*cleaned.changes.notes, *dendrite.notes, *_doubts(dendrite)),
    )


def coloured_by_spine(dendrite: SpinyDendrite) -> Trimesh:
    """The dendrite in grey, with each spine in a colour."""
    vertices, faces = np.asarray(dendrite.mesh.vertices), np.asarray(dendrite.mesh.faces)
    colours = np.full(vertices.shape, SHAFT_COLOUR, dtype=np.uint8)
    for index, spine in enumerate(dendrite.spines):
        colours[faces[spine.faces]] = SPINE_COLOURS[index % len(SPINE_COLOURS)]
    return Trimesh(vertices, faces, vertex_colors=colours, process=False)


def _doubts(dendrite: SpinyDendrite) -> tuple[str, ...]:
    factor = estimate_z_scale([ovality(dendrite.mesh)])
    if factor < STRETCHED:
        return (f"a {1 / factor:.1f}-fold stretch along z hides spines; undo it with --z-scale",)
    return () if dendrite.spines else (NO_SPINES,)


def _spine_details(name: str, dendrite: SpinyDendrite, index: int) -> dict[str, Any]:
    place = dendrite.places[index]
    return {
        "dendrite": name,
        "branch": place.branch + 1,
        "position_um": round(place.position, 3),
        "condition": dendrite.spines[index].condition,
    }


def _dendrite_row(dendrite: SpinyDendrite) -> dict[str, Any]:
    return {
        "length_um": round(dendrite.length, 3),
        "branches": len(dendrite.branches),
        "spines": len(dendrite.spines),
        "spines_per_um": round(len(dendrite.spines) / dendrite.length, 4),
    }
