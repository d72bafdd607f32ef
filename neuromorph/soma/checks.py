"""What repair and segment check of their own results, and meshes coloured for checking by eye.

Each check gives figures for the sidecar, and a warning only where a figure is implausible.
"""

from collections.abc import Callable, Mapping
from typing import Any

import igl
import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import unit
from neuromorph.mesh.rays import Scene, cone_directions, occlusion, shape_diameter
from neuromorph.mesh.sampling import Samples, coarsened, sample_surface
from neuromorph.soma.results import Painting

SAMPLES = 30_000
NEIGHBOURS = 4
PROBES = 1_500
# The input is looked at no finer than this share of the girth of the soma.
GRAIN = 0.1
# A point is walled in if this share of so many rays meet the surface. The rest allow for holes.
WALLED, ALL_ROUND = 0.85, 20
# Surface that lies within so many µm of the result was kept.
NEAR = 0.5
# Injection damage takes a tenth of a soma. Repair warns when it adds, or loses, more than these.
MOST_INVENTED, MOST_LOST = 0.2, 0.05
# Nearly every reconstructed neuron has a few faces that cross. More than this share are named.
MOST_CROSSING = 2e-4
# A soma warns, and fails, when less than these shares of it lie inside the input.
DOUBTFULLY_INSIDE, HARDLY_INSIDE = 0.8, 1 / 3

INVENTED = "repair filled in {:.0%} of the cell's volume; look at it beside the original"
LOST = "{:.0%} of the surface lay apart from the cell, or was too fine to rebuild, and was dropped"
CROSSING = "the surface passes through itself at {:,} faces or more, which upsets simulators"
OUTSIDE = "only {:.0%} of the soma lies inside the input, and the rest was filled in; look at it"


def check_soma(soma: Trimesh, girth: float, original: Trimesh, rebuilt: bool) -> dict[str, Any]:
    """How often a soma crosses itself, and how much of it lies inside the mesh it came from."""
    scene = Scene(soma)
    if rebuilt:
        inside = share_walled_in(soma, scene, original)
    else:
        inside = share_inside(soma, scene, original, GRAIN * girth)
    if inside < HARDLY_INSIDE:
        raise InputError(
            f"no soma was found: only {inside:.0%} of the likeliest body lies inside the mesh, and "
            "the rest was filled in. If the soma is that hollow, run repair first and look at it."
        )
    return {"inside_input": round(inside, 3), "crossing_faces": scene.crossings()}


def doubts(details: Mapping[str, Any], mesh: Trimesh) -> tuple[str, ...]:
    """A warning for each implausible figure among the details of a neuron or a soma."""
    invented, lost = details.get("invented_share", 0), details.get("lost_surface", 0)
    inside, crossing = details.get("inside_input", 1), details.get("crossing_faces", 0)
    applies = {
        INVENTED.format(invented): invented > MOST_INVENTED,
        LOST.format(lost): lost > MOST_LOST,
        OUTSIDE.format(inside): inside < DOUBTFULLY_INSIDE,
        CROSSING.format(crossing): crossing > MOST_CROSSING * len(mesh.faces),
    }
    return tuple(note for note, holds in applies.items() if holds)


def share_inside(solid: Trimesh, scene: Scene, original: Trimesh, grain: float) -> float:
    """The share of a closed mesh's volume that lies inside another, which may have holes.

    Detail of the `original` that is finer than `grain`, µm, is ignored.
    """
    points, weights = _interior(solid, scene)
    coarse, centre = coarsened(original, grain), points.mean(axis=0)
    vertices, faces = np.array(coarse.vertices) - centre, np.array(coarse.faces, dtype=np.int64)
    winding = igl.fast_winding_number(vertices, faces, points - centre)
    return float(np.average(np.abs(winding) > 0.5, weights=weights))


def share_walled_in(solid: Trimesh, scene: Scene, original: Trimesh) -> float:
    """As `share_inside`, for tatters whose winding says nothing: inside is where no sky shows."""
    points, weights = _interior(solid, scene)
    directions = np.tile(cone_directions(ALL_ROUND, np.pi), (len(points), 1))
    met = Scene(original).cast(points.repeat(ALL_ROUND, axis=0), directions).face >= 0
    return float(np.average(met.reshape(-1, ALL_ROUND).mean(axis=1) >= WALLED, weights=weights))


def _interior(solid: Trimesh, scene: Scene) -> tuple[Floats, Floats]:
    """Points inside a closed, outward mesh, (n, 3), and the volume that each stands for, (n,).

    Chords that leave even samples as diffuse light does cover the inside evenly (Cauchy).
    """
    samples, order = sample_surface(solid, PROBES), np.arange(PROBES)
    # A normal plus a direction drawn evenly from the sphere is distributed as the cosine.
    scatter = cone_directions(PROBES, np.pi)[np.argsort(order * np.sqrt(2) % 1)]
    directions = unit(scatter - samples.normals)
    starts = samples.points - scene.clearance * samples.normals
    chords = np.nan_to_num(scene.cast(starts, directions).distance, posinf=0)
    return starts + (chords * (order * np.sqrt(3) % 1))[:, None] * directions, chords


def share_lost(original: Trimesh, results: list[Scene]) -> float:
    """The share of a surface that lies neither inside a result nor just beside one."""
    samples, lost = sample_surface(original, PROBES), np.ones(PROBES, dtype=bool)
    for result in results:
        for side in (samples.normals, -samples.normals):
            lost &= result.cast(samples.points - result.clearance * side, side).distance > NEAR
        lost &= ~result.encloses(samples.points, samples.normals)
    return float(lost.mean())


def paint_light(mesh: Trimesh, rays: int) -> Painting:
    """An outward mesh with the share of the sky that is seen near each vertex."""
    dark = _at_vertices(mesh, lambda scene, samples: occlusion(scene, samples.faces, rays))
    return Painting(mesh=mesh, shares=1 - dark)


def paint_diameter(mesh: Trimesh, girth: float, rays: int) -> Painting:
    """An outward mesh with the shape diameter near each vertex, as a share of `girth`."""
    diameters = _at_vertices(mesh, lambda scene, samples: shape_diameter(scene, samples, rays))
    return Painting(mesh=mesh, shares=diameters / girth)


def _at_vertices(mesh: Trimesh, measure: Callable[[Scene, Samples], Floats]) -> Floats:
    samples = sample_surface(mesh, SAMPLES)
    nearest = KDTree(samples.points).query(np.asarray(mesh.vertices), NEIGHBOURS)[1]
    return measure(Scene(mesh), samples)[nearest].mean(axis=1)
