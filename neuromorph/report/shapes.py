"""The typical shapes of the clusters: as a picture, and packed for the page's 3D views."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from trimesh import Trimesh

from neuromorph.explain.continuum import STATIONS
from neuromorph.explain.explanation import Explanation
from neuromorph.report.render import Camera, Surface, camera_on, contact_sheet, render
from neuromorph.report.style import colour
from neuromorph.simulation.rows import describes_shapes, mesh_of_row

SHOWN_MEMBERS = 3
_LARGEST_INT16 = 2**15 - 1


@dataclass(frozen=True)
class Shape:
    """A member rebuilt from its features, with its base at the origin and its first step up z."""

    name: str
    mesh: Trimesh


def typical_shapes(explanation: Explanation) -> list[list[Shape]]:
    """Each cluster's most typical members, where their rows describe a shape."""
    typical = (explanation.study.table.iloc[rows] for rows in explanation.typical)
    return [list(islice(_shapes(rows), SHOWN_MEMBERS)) for rows in typical]


def _shapes(rows: pd.DataFrame) -> Iterator[Shape]:
    for name, row in rows.iterrows():
        known = row[np.isfinite(row)].to_dict()
        if describes_shapes(known):
            yield Shape(str(name), mesh_of_row(known))


def shape_sheet(shapes: Sequence[Sequence[Shape]], clusters: Sequence[str]) -> Image.Image:
    """The most typical member of each cluster, all to one scale."""
    first = {k: members[0].mesh for k, members in enumerate(shapes) if members}
    pictures = _to_one_scale([Surface(mesh, colour(k)) for k, mesh in first.items()])
    return contact_sheet(pictures, [f"cluster {clusters[k]}" for k in first], columns=6)


def axis_sheets(explanation: Explanation) -> dict[str, Image.Image]:
    """For each axis of a continuum, its members in a row, standing on their bases."""
    sheets, labels = {}, explanation.data.labels
    for number, axis in enumerate(explanation.axes, start=1):
        shapes = list(_shapes(explanation.study.table.iloc[axis.members]))
        if len(shapes) == len(axis.members):
            coloured = zip(shapes, labels[axis.members], strict=True)
            pictures = _to_one_scale([Surface(shape.mesh, colour(k)) for shape, k in coloured], 150)
            sheets[f"axis-{number}"] = contact_sheet(pictures, [f"{at:.0%}" for at in STATIONS])
    return sheets


def _to_one_scale(surfaces: Sequence[Surface], size: int = 256) -> list[Image.Image]:
    """Side views in which the bases are level."""
    bounds = np.array([surface.mesh.bounds for surface in surfaces])
    low, high = bounds[:, 0, 2].min(), bounds[:, 1, 2].max()
    span = 1.1 * max(high - low, np.ptp(bounds[..., 0], axis=1).max())
    centres = bounds.mean(axis=1) * [1, 1, 0] + [0, 0, (low + high) / 2]
    axes = camera_on(bounds[0], up=(0, 0, 1), toward=(0, -1, 0)).axes
    pairs = zip(surfaces, centres, strict=True)
    return [render([own], camera=Camera(centre, axes, span), size=size) for own, centre in pairs]


def packed(shapes: Sequence[Sequence[Shape]]) -> dict[str, Any]:
    """What `viewer.js` draws: centred meshes in units of one common `radius` (µm)."""
    meshes = [shape.mesh for members in shapes for shape in members]
    radius = max(np.linalg.norm(m.vertices - m.bounds.mean(axis=0), axis=1).max() for m in meshes)
    return {
        "radius": float(radius),
        "clusters": [[_packed(shape, radius) for shape in members] for members in shapes],
    }


def _packed(shape: Shape, radius: float) -> dict[str, Any]:
    centre = shape.mesh.bounds.mean(axis=0)
    vertices = np.round((shape.mesh.vertices - centre) / radius * _LARGEST_INT16)
    return {
        "name": shape.name,
        "base": (-centre / radius).round(4).tolist(),
        "vertices": b64encode(vertices.astype("<i2").tobytes()).decode(),
        "faces": b64encode(np.asarray(shape.mesh.faces, "<u2").tobytes()).decode(),
    }
