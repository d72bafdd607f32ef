"""Meshes coloured by a number at each vertex."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats


def heat_mesh(mesh: Trimesh, shares: Floats, scale: str = "viridis") -> Trimesh:
    """A copy whose vertices run along a colour `scale` as their (v,) `shares` go from 0 to 1."""
    # Late, as few runs ask for coloured meshes and matplotlib is slow to load.
    from matplotlib import colormaps

    colours = colormaps[scale](np.clip(shares, 0, 1), bytes=True)
    return Trimesh(mesh.vertices, mesh.faces, vertex_colors=colours, process=False)


def signed_mesh(mesh: Trimesh, values: Floats, limit: float) -> Trimesh:
    """A copy that runs from blue at −`limit` through grey at 0 to red at `limit`."""
    return heat_mesh(mesh, (values / limit + 1) / 2, "coolwarm")
