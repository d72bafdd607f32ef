"""Twenty virtual cells: are they sound, as spiny as asked, and do their spines show to `segment`?

    python -m benchmarks.assemble_accuracy [UM]

With UM, each cell keeps only its soma and about that much dendrite, which is far quicker.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pymeshlab
from scipy.spatial import KDTree
from trimesh import Trimesh

import neuromorph as nm
from benchmarks.harness import DATA, Figure, show
from neuromorph.arbor.tree import Kind, Tracing
from neuromorph.assembly.cell import VirtualCell, assemble_cell, generated_tracing
from neuromorph.io.models.arbors import read_arbor_model
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.io.models.shipped import GENERATED_ARBORS

EACH = 10


def figures(cable: float = np.inf) -> Iterator[Figure]:
    spines, settings = read_shape_model("human-spines"), nm.Settings(assemble={"mesh": True})
    for kind, group in (("real", real_tracings()), ("grown", grown_tracings())):
        rows = []
        for number, tracing in enumerate(pruned(each, cable) for each in group):
            soma = read_shape_model("human-somas") if kind == "grown" and number % 2 else None
            rows.append(
                scores(assemble_cell(tracing, spines, settings, soma=soma, name=f"{number}"))
            )
        table = pd.DataFrame(rows)
        sound, found = table["sound"].sum(), table["found"].sum() / table["spines"].sum()
        what = f"{EACH} {kind} cells with {table['spines'].sum():,} spines"
        yield Figure(f"{what}: sound by MeshLab", f"{sound}", "all", sound == EACH)
        for name, most in (("density", 0.05), ("area", 0.1)):
            worst = table[name].abs().max()
            yield Figure(f"Worst error of {name}", f"{worst:.1%}", f"≤ {most:.0%}", worst <= most)
        share = f"{found:.1%} (worst cell {(table['found'] / table['spines']).min():.1%})"
        yield Figure("Spines that `segment` finds again", share, "≥ 85%", found >= 0.85)
        yield Figure("Faces with an angle under 5°, worst cell", f"{table['thin'].max():.3%}")


def real_tracings() -> list[Tracing]:
    paths = np.random.default_rng(0).permutation(sorted((DATA / "arbors").rglob("*.swc")))
    return [nm.read_tracing(path)[0] for path in paths[:EACH]]


def grown_tracings() -> list[Tracing]:
    model, rng = read_arbor_model(GENERATED_ARBORS), np.random.default_rng(0)
    return [generated_tracing(model, rng) for _ in range(EACH)]


def pruned(tracing: Tracing, cable: float) -> Tracing:
    """The soma with its first sections of dendrite, in whole, until they are `cable` µm long."""
    if np.isinf(cable):
        return tracing
    tracing = tracing.without([i for i, s in enumerate(tracing.sections) if s.kind == Kind.AXON])
    before = np.cumsum([0, *(section.length for section in tracing.sections)])
    return replace(tracing, sections=tracing.sections[: np.searchsorted(before, cable)])


def scores(cell: VirtualCell) -> dict[str, float]:
    summary = cell.summary
    return {
        "sound": is_sound(cell.mesh),
        "spines": len(cell.spines),
        "found": found_again(cell),
        "density": summary["spines_per_um"] - 1,
        "area": summary["area"] / summary["mesh_area"] - 1,
        "thin": np.mean(cell.mesh.face_angles.min(axis=1) < np.radians(5)),
    }


def is_sound(mesh: Trimesh) -> bool:
    """One closed, two-manifold piece without crossings."""
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(mesh.vertices, mesh.faces))
    meshes.compute_selection_by_self_intersections_per_face()
    crossing, found = (
        meshes.current_mesh().selected_face_number(),
        meshes.get_topological_measures(),
    )
    counts = crossing, found["boundary_edges"], found["connected_components_number"]
    return counts == (0, 0, 1) and found["is_mesh_two_manifold"]


def found_again(cell: VirtualCell) -> int:
    """How many spines hold the tip of one that was detected. Two that were merged count once."""
    tips = [
        spine.mesh.vertices[np.linalg.norm(spine.mesh.vertices - spine.base, axis=1).argmax()]
        for spine in nm.detect_spines(cell.mesh).spines
    ]
    nearest = KDTree(cell.mesh.triangles_center).query(np.reshape(tips, (-1, 3)))[1]
    return len(set(cell.faces["spine"].to_numpy()[nearest]) - {0})


if __name__ == "__main__":
    show(figures(*map(float, sys.argv[1:])))
