"""How the time and memory of `simulate` grow with the count, and a mesh's cost beside MeshLab."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pymeshlab
from trimesh import Trimesh

from benchmarks.harness import NEUROMORPH, Cost, Figure, run_measured, show
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.shape.surface import build_surface

FEW, MANY = 1000, 10_000
COMPARED = 200


def figures() -> Iterator[Figure]:
    simulated(1)  # So that neither of the timed runs compiles anything.
    few, many = simulated(FEW), simulated(MANY)
    for count, cost in ((FEW, few), (MANY, many)):
        yield Figure(f"{count:,} spines", f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")
    growth = many.seconds / MANY / (few.seconds / FEW)
    yield Figure("Time a mesh, many over few", f"{growth:.2f}", "≤ 1.1", growth <= 1.1)
    growth = many.peak_mb / few.peak_mb
    yield Figure("Peak memory, many over few", f"{growth:.2f}", "≤ 1.1", growth <= 1.1)

    sampler, rng = read_shape_model("human-spines").sampler, np.random.default_rng(0)
    stacks = sampler.draw(sampler.components.pick(sampler.weights, COMPARED, rng), rng)[0].stacks()
    cages = [build_surface(stack, resolution=0).mesh for stack in stacks]
    ours, theirs = (
        seconds_each(partial(build_surface, matching=0), stacks),
        seconds_each(by_meshlab, cages),
    )
    yield Figure(
        "Lofting, subdividing and checking a mesh, against MeshLab's subdividing and checking",
        f"{theirs / ours:.1f}× as fast ({1000 * ours:.1f} ms against {1000 * theirs:.1f} ms)",
    )
    yield Figure("The same, with matching", f"{1000 * seconds_each(build_surface, stacks):.1f} ms")


def simulated(count: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return run_measured([*NEUROMORPH, "simulate", "human-spines", "-n", count, "-o", folder])


def seconds_each(function: Callable, items: list) -> float:
    function(items[0])
    start = time.process_time()
    for item in items:
        function(item)
    return (time.process_time() - start) / len(items)


def by_meshlab(cage: Trimesh) -> None:
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(cage.vertices, cage.faces))
    meshes.meshing_surface_subdivision_loop(iterations=1, threshold=pymeshlab.PercentageValue(0))
    meshes.compute_selection_by_self_intersections_per_face()


if __name__ == "__main__":
    show(figures())
