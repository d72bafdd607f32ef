"""Draw docs/images/features.png: how a generated spine becomes a row of features."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from trimesh import Trimesh
from trimesh.remesh import subdivide

from neuromorph.arrays import Floats
from neuromorph.phantoms.spines import spine
from neuromorph.report.render import Camera, Surface, camera_on, render
from neuromorph.report.style import colour, new_figure, save_figure
from neuromorph.settings.root import DEFAULTS
from neuromorph.shape.features import MeasuredShape
from neuromorph.spine.measures import measure_spine
from neuromorph.spine.profile import width_profile

IMAGE = Path(__file__).parent.parent / "docs" / "images" / "features.png"
RING, PATH, LINE = colour(0), colour(5), "#555555"


def show_surface(axes: Axes, surface: Surface, camera: Camera, title: str) -> None:
    """The surface as the background of a panel whose coordinates are the camera's."""
    axes.imshow(render([surface], camera=camera, size=500), extent=(-0.5, 0.5, -0.5, 0.5))
    axes.set(title=title, xlim=(-0.45, 0.45))
    axes.set_axis_off()


def label(axes: Axes, text: str, point: Floats, offset: tuple[int, int]) -> None:
    """Text that points at a place from `offset` points away."""
    pointer = {"arrowstyle": "-", "color": LINE, "linewidth": 0.7}
    side = "left" if offset[0] > 0 else "right"
    axes.annotate(text, point[:2], offset, textcoords="offset points", arrowprops=pointer, ha=side)


def draw_regions(axes: Axes, shape: MeasuredShape, camera: Camera) -> None:
    """The surface in bands of equal geodesic range."""
    field, count = shape.field, shape.stack.regions
    # With the distance as a fourth coordinate, subdividing interpolates it and sharpens the bands.
    points, faces = np.column_stack([field.mesh.vertices, field.distances]), field.mesh.faces
    for _ in range(3):
        points, faces = subdivide(points, faces)
    bands = np.minimum(points[:, 3] / field.reach * count, count - 1).astype(int)
    colours = colormaps["viridis"](np.linspace(0.25, 1, count), bytes=True)[bands]
    mesh = Trimesh(points[:, :3], faces, vertex_colors=colours, process=False)
    show_surface(axes, Surface(mesh), camera, "Regions")
    label(axes, "base", camera.project(shape.base), (30, 0))
    label(axes, "region 3", camera.project(shape.stack.path[2:4].mean(axis=0)), (35, -10))


def draw_rings(axes: Axes, shape: MeasuredShape, camera: Camera) -> None:
    """The ellipses, and the steps between their centres."""
    stack = shape.stack
    show_surface(axes, Surface(shape.mesh, opacity=0.3), camera, "Rings and steps")
    for outline in stack.outlines(64):
        axes.fill(*camera.project(outline).T[:2], fill=False, edgecolor=RING)
    path = camera.project(stack.path)
    axes.plot(*path.T[:2], "o-", color=PATH, markersize=3)
    radius = camera.project(stack.centres[4] + np.outer([0, stack.major[4]], stack.major_axes[4]))
    axes.plot(*radius.T[:2], color=RING)
    label(axes, "major_5", radius.mean(axis=0), (-40, -40))
    label(axes, "height_2", path[1:3].mean(axis=0), (35, -5))
    label(axes, "bend_4", path[3], (35, -15))
    label(axes, "ring 1", path[1], (-22, 5))
    label(axes, "tip", path[-1], (30, 0))


def draw_profile(axes: Axes, shape: MeasuredShape) -> None:
    """The width along the centre line, with the classic measures."""
    profile, row = width_profile(shape.field), shape.features
    axes.plot(profile.widths, profile.positions, color=RING)
    for name in ("length", "neck_length"):
        axes.axhline(row[name], color=LINE, linestyle=":")
        axes.text(0.01, row[name] - 0.04, name, va="top")
    for name in ("neck_width", "head_width"):
        axes.axvline(row[name], color=PATH, linestyle=":")
        axes.text(row[name] + 0.015, 0.1, name, rotation=90, color=PATH)
    axes.set(title="Width profile", xlabel="width (µm)", ylabel="along the centre line (µm)")
    axes.set(xlim=(0, 1.12 * row["head_width"]), ylim=(0, 1.05 * row["length"]))


def main() -> None:
    """Measure the spine and draw the three panels."""
    phantom = spine(length=1.5, head_width=0.7, neck_width=0.24, bend=0.6)
    shape = measure_spine(phantom.mesh.apply_scale([1, 0.8, 1]), phantom.base, DEFAULTS.features)
    camera = camera_on(shape.mesh.vertices, up=(0, 0, 1), toward=(0, -1, 0.3))
    figure = new_figure(9, 3.4)
    regions, rings, profile = figure.subplots(1, 3)
    draw_regions(regions, shape, camera)
    draw_rings(rings, shape, camera)
    draw_profile(profile, shape)
    save_figure(IMAGE, figure)


if __name__ == "__main__":
    main()
