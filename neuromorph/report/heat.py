"""Meshes coloured by a number at each vertex."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats


def heat_mesh(mesh: Trimesh, shares: Floats) -> Trimesh:
    """A copy whose vertices run from violet at a share of 0 to yellow at 1. `shares` is (v,)."""
    # Late, as few runs ask for coloured meshes and matplotlib is slow to load.
    from matplotlib import colormaps

    colours = colormaps["viridis"](np.clip(shares, 0, 1), bytes=True)
    return Trimesh(mesh.vertices, mesh.faces, vertex_colors=colours, process=False)
