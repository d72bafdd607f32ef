"""The picture of a virtual cell."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from trimesh import Trimesh

from neuromorph.assembly.cell import VirtualCell
from neuromorph.assembly.surface import PARTS, cell_solids
from neuromorph.report.render import INK, Camera, camera_on, render

PIXELS = 900
# µm across each of the two close views.
SOMA_VIEW, SPINE_VIEW = 60.0, 12.0
# In the order of `PARTS`. Okabe and Ito's colours stay apart for colour-blind readers.
COLOURS = (
    (150, 150, 150),
    (200, 200, 200),
    (86, 180, 233),
    (0, 158, 115),
    (240, 200, 66),
    (213, 94, 0),
)
_CAPTION_HEIGHT = 30


def cell_picture(cell: VirtualCell, name: str) -> Image.Image:
    """The whole cell, beside its soma and a stretch of spiny dendrite, coloured by part."""
    mesh, soma = _coloured(cell), cell.body.soma
    whole = camera_on(
        np.vstack([soma.mesh.vertices[::20], *(b.points for b in cell.body.branches)])
    )
    stretch = cell.body.at(int(cell.sections["spines"].argmax()), 0.5)[0]
    views = [
        (whole, PIXELS, (0, 0)),
        (Camera(soma.centre, whole.axes, max(SOMA_VIEW, 3 * soma.reach)), PIXELS // 2, (PIXELS, 0)),
        (Camera(stretch, whole.axes, SPINE_VIEW), PIXELS // 2, (PIXELS, PIXELS // 2)),
    ]
    page = Image.new("RGB", (PIXELS * 3 // 2, PIXELS + _CAPTION_HEIGHT), "white")
    for camera, size, corner in views:
        seen = mesh if camera is whole else _cropped(mesh, camera)
        page.paste(_with_scale_bar(render([seen], camera=camera, size=size), camera.span), corner)
    _caption(page, f"{name}: {len(cell.spines):,} spines")
    return page


def _coloured(cell: VirtualCell) -> Trimesh:
    """The cell's surface, or without one its overlapping solids, which look the same."""
    if cell.mesh is not None and cell.faces is not None:
        vertices, faces = np.asarray(cell.mesh.vertices), np.asarray(cell.mesh.faces)
        parts = cell.faces["part"].cat.codes.to_numpy()
    else:
        solids = list(cell_solids(cell.body, cell.placed))
        firsts = np.cumsum([0, *(len(solid.vertices) for solid in solids[:-1])])
        vertices = np.vstack([solid.vertices for solid in solids])
        faces = np.vstack([s.faces + first for s, first in zip(solids, firsts, strict=True)])
        parts = np.concatenate([solid.labels for solid in solids]) % len(PARTS)
    return Trimesh(vertices, faces, face_colors=np.array(COLOURS, np.uint8)[parts], process=False)


def _cropped(mesh: Trimesh, camera: Camera) -> Trimesh:
    """What lies in the camera's cube, so that nothing in front hides it."""
    is_inside = np.abs(camera.project(mesh.vertices)).max(axis=1) < 0.6
    chosen = is_inside[mesh.faces].any(axis=1)
    used, faces = np.unique(mesh.faces[chosen], return_inverse=True)
    colours = mesh.visual.face_colors[chosen]  # type: ignore[union-attr]
    return Trimesh(mesh.vertices[used], faces.reshape(-1, 3), face_colors=colours, process=False)


def _with_scale_bar(picture: Image.Image, span: float) -> Image.Image:
    length, pen = 10 ** np.floor(np.log10(0.4 * span)), ImageDraw.Draw(picture)
    end, level = 12 + picture.width * length / span, picture.height - 14
    pen.line([(12, level), (end, level)], INK, width=3)
    # Pillow's own font has no µ.
    pen.text((end + 6, level), f"{length:g} um", INK, ImageFont.load_default(14), anchor="lm")
    pen.rectangle((0, 0, picture.width - 1, picture.height - 1), outline="#dddddd")
    return picture


def _caption(page: Image.Image, title: str) -> None:
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    level = PIXELS + _CAPTION_HEIGHT // 2
    pen.text((12, level), title, INK, font, anchor="lm")
    for index, (part, colour) in enumerate(zip(PARTS, COLOURS, strict=True)):
        left = PIXELS + 75 * index
        pen.rectangle((left, level - 6, left + 12, level + 6), colour)
        pen.text((left + 17, level), part, INK, font, anchor="lm")
