"""Shaded pictures of meshes, made by casting rays, so that no display or GPU is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.report.shading import Hits, blended, cast

# Pictures are made this many times too large and then reduced, which smooths their edges.
OVERSAMPLING = 2
MARGIN = 1.08
CLAY = "#c9ccd4"
INK = "#333333"
CAPTION_HEIGHT = 18


@dataclass(frozen=True)
class Surface:
    """A mesh in one colour (any CSS colour), or without one, in its own vertex or face colours."""

    mesh: Trimesh
    colour: str | None = None
    opacity: float = 1.0


@dataclass(frozen=True)
class Mark:
    """Points (n, 3) drawn over the surfaces, as dots or `joined` into a line."""

    points: Floats
    colour: str = "#d55e00"
    joined: bool = False


@dataclass(frozen=True)
class Camera:
    """A parallel projection: `axes` (3, 3) are right, up and toward the viewer; `span` is µm."""

    centre: Floats
    axes: Floats
    span: float

    def project(self, points: Floats) -> Floats:
        """Points (n, 3) in the camera's axes, scaled so that the picture spans −0.5 to 0.5."""
        return (np.asarray(points) - self.centre) @ self.axes.T / self.span


def camera_on(
    points: Floats,
    *,
    up: Sequence[float] | Floats | None = None,
    toward: Sequence[float] | Floats | None = None,
    span: float | None = None,
) -> Camera:
    """A camera that frames the points (n, 3).

    `up` defaults to their longest axis and `toward` (the viewer) to their thinnest across it.
    Give several cameras one `span` to draw their objects to one scale.
    """
    offsets = np.asarray(points) - np.mean(points, axis=0)
    if toward is not None and up is None:
        front = _unit(toward)
        top = _longest_axis(offsets, across=front)
    else:
        top = _longest_axis(offsets) if up is None else _unit(up)
        if toward is None:
            front = np.cross(_longest_axis(offsets, across=top), top)
        else:
            front = _unit(toward)
            top = _unit(top - front * (top @ front))
    axes = np.array([np.cross(top, front), top, front])
    seen = np.asarray(points) @ axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    return Camera((low + high) / 2 @ axes, axes, span or MARGIN * (high - low)[:2].max() or 1.0)


def render(
    surfaces: Sequence[Surface | Trimesh],
    marks: Sequence[Mark] = (),
    *,
    camera: Camera | None = None,
    size: int = 256,
) -> Image.Image:
    """A square picture on white, `size` pixels wide, framing everything unless given a camera."""
    layers = [s if isinstance(s, Surface) else Surface(s) for s in surfaces]
    if camera is None:
        parts = [layer.mesh.vertices for layer in layers] + [np.atleast_2d(m.points) for m in marks]
        camera = camera_on(np.vstack(parts))
    side = size * OVERSAMPLING
    picture = Image.fromarray(_pixels(layers, camera, side))
    for mark in marks:
        _draw(picture, mark, camera)
    return picture.reduce(OVERSAMPLING)


def contact_sheet(
    pictures: Sequence[Image.Image], captions: Sequence[str] = (), columns: int = 8
) -> Image.Image:
    """Pictures of one size in a grid, each above its caption. Write it with `.save(path)`."""
    width, height = pictures[0].size
    cell = height + (CAPTION_HEIGHT if captions else 0)
    columns = min(columns, len(pictures))
    sheet = Image.new("RGB", (columns * width, ceil(len(pictures) / columns) * cell), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(12)
    for index, picture in enumerate(pictures):
        left, top = index % columns * width, index // columns * cell
        sheet.paste(picture, (left, top))
        if captions:
            pen.text((left + width / 2, top + height), captions[index], INK, font, anchor="ma")
    return sheet


def _unit(vector: Sequence[float] | Floats) -> Floats:
    return np.asarray(vector, float) / np.linalg.norm(vector)


def _longest_axis(offsets: Floats, across: Floats | None = None) -> Floats:
    basis = np.eye(3) if across is None else np.linalg.svd(across[None])[2][1:]
    within = offsets @ basis.T
    return np.linalg.eigh(within.T @ within)[1][:, -1] @ basis


def _pixels(layers: Sequence[Surface], camera: Camera, side: int) -> np.ndarray:
    """Each layer's colour, less what those in front of it hide: (side, side, 3) bytes."""
    # Embree works in single precision, so each mesh moves to the camera and not the reverse.
    seen = [cast(camera.project(layer.mesh.vertices), layer.mesh.faces, side) for layer in layers]
    pixels = np.full((side * side, 3), 255, np.float32)
    for index, (layer, hits) in enumerate(zip(layers, seen, strict=True)):
        share = np.full(len(hits.pixels), layer.opacity, np.float32)
        for other in set(range(len(layers))) - {index}:
            depth = np.full(side * side, np.inf, np.float32)
            depth[seen[other].pixels] = seen[other].depth
            is_in_front = np.less_equal if other < index else np.less
            share[is_in_front(depth[hits.pixels], hits.depth)] *= 1 - layers[other].opacity
        colour = _paint(layer, hits) * hits.brightness[:, None]
        pixels[hits.pixels] = pixels.take(hits.pixels, axis=0) + share[:, None] * (colour - 255)
    return pixels.clip(0, 255).astype(np.uint8).reshape(side, side, 3)


def _paint(surface: Surface, hits: Hits) -> Floats:
    visual: Any = surface.mesh.visual
    if surface.colour is None and visual.kind == "face":
        return np.asarray(visual.face_colors)[hits.face, :3]
    if surface.colour is None and visual.kind == "vertex":
        colours = np.asarray(visual.vertex_colors)[:, :3]
        return blended(colours, surface.mesh.faces[hits.face], hits.weights)
    return np.array(ImageColor.getrgb(surface.colour or CLAY)[:3], np.float32)


def _draw(picture: Image.Image, mark: Mark, camera: Camera) -> None:
    seen = camera.project(np.atleast_2d(mark.points))
    places = [(float(x), float(y)) for x, y in (0.5 + seen[:, :2] * [1, -1]) * picture.width]
    pen = ImageDraw.Draw(picture)
    if mark.joined:
        pen.line(places, mark.colour, width=round(1.5 * OVERSAMPLING), joint="curve")
        return
    radius = 4 * OVERSAMPLING
    for x, y in places:
        box = (x - radius, y - radius, x + radius, y + radius)
        pen.ellipse(box, mark.colour, outline="white", width=OVERSAMPLING)
