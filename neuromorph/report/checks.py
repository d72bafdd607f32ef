"""The check gallery: each object as it was measured, where it was cut from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from trimesh import Trimesh

from neuromorph.report.plates import Plate
from neuromorph.report.render import CLAY, Camera, Mark, Surface, camera_on, render
from neuromorph.shape.stack import RingStack

TILE_PIXELS = 160
BODY, RINGS, BASE = "#a9d3ee", "#0b4f7c", "#d55e00"
RING_POINTS = 40
# The slope of the view. Seen from the very side, a ring is only a line.
FROM_ABOVE = 0.2
# With its surroundings, an object is drawn this many times smaller, which shows where it was cut.
ZOOM_OUT = 1.45
# How far from the object's centre its surroundings are drawn, in widths of the picture.
REACH = 0.6


@dataclass(frozen=True)
class Tile:
    """One object of the gallery. Without a picture, it has the `fault` that kept it from one."""

    name: str
    picture: Plate | None
    warnings: tuple[str, ...]
    fault: str | None = None


@dataclass(frozen=True)
class Checks:
    """The `tiles` shown of `total` objects, the failures as (stage, name, reason), and how many
    of the segmented objects were `corrected` by the user.
    """

    tiles: tuple[Tile, ...]
    total: int
    warned: int
    failures: tuple[tuple[str, str, str], ...]
    corrected: int = 0


def corrected_count(spines: pd.DataFrame) -> int:
    """The rows of spines.csv whose column `corrected`, if there is one, says anything."""
    marks = spines.get("corrected", pd.Series()).dropna().astype(str).str.lower()
    return int((~marks.isin(["", "0", "0.0", "false", "no"])).sum())


def check_picture(mesh: Trimesh, stack: RingStack, cut_from: Trimesh | None = None) -> Plate:
    """The object upright with its base and rings, and in grey the mesh that it was cut from."""
    ahead = mesh.vertices.mean(axis=0) - stack.base
    _, up, toward = camera_on(mesh.vertices, up=ahead if ahead.any() else None).axes
    camera = camera_on(mesh.vertices, up=up, toward=toward + FROM_ABOVE * up)
    surfaces = [Surface(mesh, BODY)]
    if cut_from is not None:
        camera = replace(camera, span=camera.span * ZOOM_OUT)
        surfaces += _surroundings(cut_from, camera)
    outlines = stack.outlines(RING_POINTS)
    rings = [Mark(np.vstack([ring, ring[:1]]), RINGS, joined=True) for ring in outlines]
    picture = render(surfaces, [*rings, Mark(stack.base, BASE)], camera=camera, size=TILE_PIXELS)
    return Plate.of(picture, "jpeg")


def _surroundings(whole: Trimesh, camera: Camera) -> list[Surface]:
    """What is near enough to be in the picture, moved back so that it hides nothing."""
    near = np.abs(camera.project(whole.vertices)).max(axis=1) < REACH
    faces = whole.faces[near[whole.faces].any(axis=1)]
    if not len(faces):
        return []
    used, faces = np.unique(faces, return_inverse=True)
    behind = whole.vertices[used] - 4 * camera.span * camera.axes[2]
    return [Surface(Trimesh(behind, faces.reshape(-1, 3), process=False), CLAY, opacity=0.55)]
