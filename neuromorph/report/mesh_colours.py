"""Meshes coloured by spine, or by a number at each vertex, to be looked at in a mesh viewer."""

from typing import TYPE_CHECKING

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats

if TYPE_CHECKING:  # A soma's worker need not load the spines' code.
    from neuromorph.spine.dendrite import SpinyDendrite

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


def coloured_by_spine(dendrite: "SpinyDendrite") -> Trimesh:
    """The dendrite in grey, with each spine in a colour."""
    vertices, faces = np.asarray(dendrite.mesh.vertices), np.asarray(dendrite.mesh.faces)
    colours = np.full(vertices.shape, SHAFT_COLOUR, dtype=np.uint8)
    for index, spine in enumerate(dendrite.spines):
        colours[faces[spine.faces]] = SPINE_COLOURS[index % len(SPINE_COLOURS)]
    return Trimesh(vertices, faces, vertex_colors=colours, process=False)


def heat_mesh(mesh: Trimesh, shares: Floats, scale: str = "viridis") -> Trimesh:
    """A copy whose vertices run along a colour `scale` as their (v,) `shares` go from 0 to 1."""
    # Late, as few runs ask for coloured meshes and matplotlib is slow to load.
    from matplotlib import colormaps

    colours = colormaps[scale](np.clip(shares, 0, 1), bytes=True)
    return Trimesh(mesh.vertices, mesh.faces, vertex_colors=colours, process=False)


def signed_mesh(mesh: Trimesh, values: Floats, limit: float) -> Trimesh:
    """A copy that runs from blue at −`limit` through grey at 0 to red at `limit`."""
    return heat_mesh(mesh, (values / limit + 1) / 2, "coolwarm")
