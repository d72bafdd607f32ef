"""A dendrite coloured by spine, to be looked at in a mesh viewer."""

import numpy as np
from trimesh import Trimesh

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


def coloured_by_spine(dendrite: SpinyDendrite) -> Trimesh:
    """The dendrite in grey, with each spine in a colour."""
    vertices, faces = np.asarray(dendrite.mesh.vertices), np.asarray(dendrite.mesh.faces)
    colours = np.full(vertices.shape, SHAFT_COLOUR, dtype=np.uint8)
    for index, spine in enumerate(dendrite.spines):
        colours[faces[spine.faces]] = SPINE_COLOURS[index % len(SPINE_COLOURS)]
    return Trimesh(vertices, faces, vertex_colors=colours, process=False)
