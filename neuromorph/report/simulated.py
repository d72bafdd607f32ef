"""The contact sheet of simulated meshes."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from trimesh import Trimesh

from neuromorph.io.atomic import write_bytes
from neuromorph.report.render import INK, MARGIN, Surface, camera_on, contact_sheet, render
from neuromorph.report.style import colour

PIXELS = 140
_BAR_HEIGHT = 26
_UP, _TOWARD = (0, 0, 1), (0, -1, 0)


def simulated_sheet(meshes: Sequence[Trimesh], clusters: Sequence[int]) -> Image.Image:
    """The meshes in order, to one scale, base down, in the colours of their clusters (from 1)."""
    span = MARGIN * max(np.ptp(mesh.vertices, axis=0)[[0, 2]].max() for mesh in meshes)
    pictures, captions = [], []
    for number, (mesh, cluster) in enumerate(zip(meshes, clusters, strict=False), start=1):
        camera = camera_on(mesh.vertices, up=_UP, toward=_TOWARD, span=span)
        pictures.append(render([Surface(mesh, colour(cluster - 1))], camera=camera, size=PIXELS))
        captions.append(f"{number}: cluster {cluster}")
    return _with_scale_bar(contact_sheet(pictures, captions), span)


def write_picture(path: Path, picture: Image.Image) -> None:
    """Write a picture as PNG."""
    buffer = io.BytesIO()
    picture.save(buffer, "png")
    write_bytes(path, buffer.getvalue())


def _with_scale_bar(sheet: Image.Image, span: float) -> Image.Image:
    """The sheet above a bar of a power of ten in µm, where one picture is `span` µm wide."""
    length = 10 ** np.floor(np.log10(0.6 * span))
    page = Image.new("RGB", (sheet.width, sheet.height + _BAR_HEIGHT), "white")
    page.paste(sheet)
    pen, level = ImageDraw.Draw(page), sheet.height + _BAR_HEIGHT / 2
    end = 8 + PIXELS * length / span
    pen.line([(8, level), (end, level)], INK, width=3)
    # Pillow's own font has no µ.
    pen.text((end + 6, level), f"{length:g} um", INK, ImageFont.load_default(12), anchor="lm")
    return page
