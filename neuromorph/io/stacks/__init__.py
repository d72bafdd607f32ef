"""Image stacks, whatever their format."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from neuromorph.errors import InputError
from neuromorph.io.sidecars import Point
from neuromorph.io.stacks.stack import Stack
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits
from neuromorph.settings.stack import StackSettings

__all__ = ["Stack", "calibrated", "read_channels", "read_stack"]


def read_stack(path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS) -> Stack:
    """The channel and time point that the settings name."""
    from neuromorph.io.stacks.ims import read_ims
    from neuromorph.io.stacks.tiff import read_tiff

    return (read_ims if path.suffix.lower() == ".ims" else read_tiff)(path, settings, limits)


def read_channels(
    path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS
) -> Iterator[Stack]:
    """Each channel in turn at the time point that the settings name, loaded as it is asked for."""
    channel = channels = 1
    while channel <= channels:
        stack = read_stack(path, settings.model_copy(update={"channel": channel}), limits)
        channel, channels = channel + 1, stack.channels
        yield stack


def calibrated(stack: Stack, voxel_size: Point | None) -> Stack:
    """The stack with the voxel size that the user gave, or else with its own, which it needs."""
    if voxel_size:
        return replace(stack, voxel_size=voxel_size)
    if stack.voxel_size is None:
        raise InputError("the stack stores no voxel size. Give one with --voxel-size X,Y,Z (µm).")
    if stack.voxel_size == (1, 1, 1):
        doubt = "its voxels are 1 µm cubes, as if never calibrated; if so, give --voxel-size"
        return replace(stack, notes=(*stack.notes, doubt))
    return stack
