"""A picture of a tracing over its mesh, by which to check it."""

import numpy as np
from PIL import Image
from trimesh import Trimesh

from neuromorph.report.render import Mark, Surface, camera_on, contact_sheet, render
from neuromorph.skeleton.trace import Skeleton

SIZE = 700
PALE = "#e8e9ee"
COLOURS = {"basal": "#0072b2", "apical": "#e69f00", "axon": "#cc79a7", "dendrite": "#009e73"}
UNROOTED, SOMA = "#d55e00", "#333333"
CAPTIONS = (
    "basal: blue, apical: orange, plain dendrite: green, axon: pink, reaches no soma: red",
    "the same from the side",
)


def traced_picture(mesh: Trimesh, skeleton: Skeleton) -> Image.Image:
    """The centre lines in the colours of their compartments, from the front and from the side."""
    marks = [
        Mark(branch.points, COLOURS.get(str(branch.compartment), UNROOTED), joined=True)
        for branch in skeleton.branches
    ]
    marks += [Mark(cell.centre[None], SOMA) for cell in skeleton.cells]
    points = np.asarray(mesh.vertices)[np.asarray(mesh.faces)[:, 0]]
    front = camera_on(points)
    side = camera_on(points, up=front.axes[1], toward=front.axes[0], span=front.span)
    views = [render([Surface(mesh, PALE)], marks, camera=c, size=SIZE) for c in (front, side)]
    return contact_sheet(views, CAPTIONS)
