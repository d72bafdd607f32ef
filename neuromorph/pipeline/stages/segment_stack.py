"""The route of `segment --kind spine` for a stack of intensities, which is searched as an image."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.io import suffixes
from neuromorph.io.atomic import reporting
from neuromorph.io.sidecars import Sidecar
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER
from neuromorph.pipeline.engine.stage import Task
from neuromorph.pipeline.meshes.files import Frame
from neuromorph.settings.root import Settings

if TYPE_CHECKING:
    from neuromorph.spine.dendrite import SpinyDendrite

USES = ("imaging", "detect", "stack", "voxel_size")


def is_image(path: Path, settings: Settings) -> bool:
    """Whether a file is a stack of intensities, with room for a dendrite and no threshold given."""
    if path.suffix.lower() not in suffixes.STACKS or settings.stack.threshold is not None:
        return False
    from neuromorph.io.stacks import calibrated, read_stack
    from neuromorph.mesh.images import is_intensity

    stack = calibrated(read_stack(path, settings.stack, settings.limits), settings.voxel_size)
    assert stack.voxel_size
    width, height = (stack.voxels.shape[axis] * stack.voxel_size[axis] for axis in (0, 1))
    holds_a_dendrite = math.hypot(width, height) > settings.detect.max_length
    return holds_a_dendrite and is_intensity(stack.voxels, settings.stack)


def detect(task: Task) -> tuple["SpinyDendrite", list[str], Sidecar]:
    """The corrected dendrite in the task's stack, each correction's outcome, and how it was read.

    Writes the check picture and the projection. The voxel size gives µm, so `--units` has no say.
    """
    from PIL import Image

    from neuromorph.imaging.detect import detect_stack_spines
    from neuromorph.io.stacks import calibrated, read_channels, read_stack
    from neuromorph.mesh.images import bright_on_dark
    from neuromorph.report.stack_check import check_figure, projection
    from neuromorph.report.style import save_figure
    from neuromorph.review.spines import corrected_dendrite

    path, settings, name = task["file"].path, task.settings, task.job.name
    rows, frame = task.job.inputs.get("corrections", []), Frame(z_scale=task["frame"].z_scale)
    stack = calibrated(read_stack(path, settings.stack, settings.limits), settings.voxel_size)
    assert stack.voxel_size
    voxels, guess = bright_on_dark(stack.voxels, settings.stack)
    every = read_channels(path, settings.stack, settings.limits) if stack.channels > 1 else ()
    dendrite = detect_stack_spines(
        voxels,
        stack.voxel_size,
        settings,
        origin=stack.origin,
        channels=(bright_on_dark(each.voxels, settings.stack)[0] for each in every),
        tips=[row.point for row in rows if row.action == "add"],
        splits=[row.point for row in rows if row.action == "split"],
    )
    rows = [row.at(frame.apply(row.point)) for row in rows]
    dendrite, outcomes = corrected_dendrite(dendrite, rows, settings.detect, seeded=True)
    view = projection(voxels, stack.voxel_size, stack.origin)
    save_figure(task.path(f"{CHECKS_FOLDER}/{name}.spines.png"), check_figure(name, view, dendrite))
    with reporting(picture := task.path(f"{CHECKS_FOLDER}/{name}.projection.png")):
        Image.fromarray(view.grey).save(picture)
    details = {"projection": view.bounds.tolist()}
    about = Sidecar(warnings=(*stack.notes, *guess), details=details, z_scale=frame.z_scale)
    return dendrite, outcomes, about
