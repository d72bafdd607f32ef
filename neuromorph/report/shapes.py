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

from neuromorph.explain.explanation import Explanation
from neuromorph.report.render import Surface, camera_on, contact_sheet, render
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
    span = 1.1 * max(mesh.extents.max() for mesh in first.values())
    pictures = [
        render(
            [Surface(mesh, colour(k))],
            camera=camera_on(mesh.vertices, up=(0, 0, 1), toward=(0, -1, 0), span=span),
        )
        for k, mesh in first.items()
    ]
    return contact_sheet(pictures, [f"cluster {clusters[k]}" for k in first], columns=6)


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
