"""A picture of whatever the functions of the package return."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL.Image import Image
from trimesh import Trimesh

from neuromorph.errors import UsageError
from neuromorph.io.atomic import reporting
from neuromorph.report.checks import BASE, BODY, RING_POINTS, RINGS
from neuromorph.report.mesh_colours import coloured_by_spine
from neuromorph.report.render import Mark, Surface, render
from neuromorph.spine.dendrite import SpinyDendrite


def draw(shapes: Any, path: Path | str | None = None, size: int = 600) -> Image:
    """Draw meshes or results, with their bases, rings and spines. It needs no display.

    Parameters
    ----------
    shapes
        A mesh, what a repair, a segmentation or a measurement returned, or a list of those.
    path
        An image file to write as well.
    size
        The picture's width and height in pixels.

    Returns
    -------
    PIL.Image.Image
        A notebook shows it; elsewhere call its `show`.

    Examples
    --------
    >>> import neuromorph as nm
    >>> spine = nm.measure_spine(nm.phantoms.spines.ball_on_tube().mesh, base=[0, 0, 0])
    >>> nm.draw(spine, size=200).size
    (200, 200)
    """
    shapes = shapes if isinstance(shapes, list | tuple) and shapes else [shapes]
    marks = [mark for shape in shapes for mark in _marks(shape)]
    picture = render([_surface(shape) for shape in shapes], marks, size=size)
    if path is not None:
        with reporting(Path(path)):
            picture.save(path, format=None if Path(path).suffix else "png")
    return picture


def _surface(shape: Any) -> Surface:
    if isinstance(shape, SpinyDendrite):
        return Surface(coloured_by_spine(shape))
    if not isinstance(mesh := getattr(shape, "mesh", shape), Trimesh):
        raise UsageError(f"shapes: give a mesh or a result with one, not a {type(shape).__name__}.")
    return Surface(mesh, BODY)


def _marks(shape: Any) -> list[Mark]:
    stack = getattr(shape, "stack", None)
    rings = stack.outlines(RING_POINTS) if stack else ()
    marks = [Mark(np.vstack([ring, ring[:1]]), RINGS, joined=True) for ring in rings]
    base = getattr(stack or shape, "base", None)
    return marks if base is None else [*marks, Mark(base, BASE)]
