"""The peer: MeshLab's own filters, chained as the thesis does, on a folder of neurons.

Usage: python -m benchmarks.soma_meshlab INPUT OUTPUT JOBS. Each process takes a neuron at a time on
one thread, which keeps the cores busier than MeshLab's threads do.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from neuromorph.soma.threshold import two_gaussian_threshold


def chain(output, path):
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    meshes.compute_scalar_ambient_occlusion(rays=128)
    _close_the_upper_mode(meshes, splits=1, depth=9)
    meshes.save_current_mesh(str(output / f"{path.stem}.neuron.ply"))
    meshes.compute_scalar_by_shape_diameter_function_per_vertex(rays=32)
    _close_the_upper_mode(meshes, splits=2, depth=8)
    meshes.save_current_mesh(str(output / f"{path.stem}.soma.ply"))


def _close_the_upper_mode(meshes, splits, depth):
    """MeshLab's occlusion is the light that arrives, so both steps keep the high values."""
    values, threshold = meshes.current_mesh().vertex_scalar_array(), -np.inf
    for _ in range(splits):
        threshold = two_gaussian_threshold(values[values > threshold])
    meshes.compute_selection_by_condition_per_vertex(condselect=f"(q > {threshold}) == 0")
    meshes.meshing_remove_selected_vertices()
    meshes.generate_surface_reconstruction_screened_poisson(depth=depth, preclean=True, threads=1)


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    folder, output, jobs = Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])
    output.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(jobs) as pool:
        list(pool.map(partial(chain, output), sorted(folder.glob("*.ply"))))
