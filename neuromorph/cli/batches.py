"""What the commands of the mesh stages share."""

import functools
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from neuromorph.cli.options import PATH, Command, Decorator, setting, with_settings

READING = ("kind", "points", "units", "z_scale", "voxel_size", "seed", "jobs")


def mesh_command(output: str, *shared: str) -> Decorator:
    """Add INPUT, `-o` with the help text `output`, and the options for reading meshes."""

    def decorate(function: Command) -> Command:
        function = _starting_early(with_settings(*READING, *shared)(function))
        function = click.option("-o", "--output", type=PATH, required=True, help=output)(function)
        inputs = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
        return inputs(function)

    return decorate


def _starting_early(function: Command) -> Command:
    """Start a worker before the settings load, if the output is missing or older than an input."""

    @functools.wraps(function)
    def command(inputs: tuple[Path, ...], output: Path, **others: Any) -> Any:
        with suppress(OSError):
            made = output.stat().st_mtime if output.exists() else -1
            if made < max(path.stat().st_mtime for path in inputs):
                from neuromorph.pipeline.workers.processes import start_early

                start_early()
        return function(inputs=inputs, output=output, **others)

    return command


def stack_options(function: Command) -> Command:
    """Add `--threshold` and `--channel`."""
    level = "Brightness of a stack's surface. [default: automatic]"
    channel = "The stack's channel, counted from 1."
    function = setting("--channel", "stack.channel", type=int, help=channel)(function)
    return setting("--threshold", "stack.threshold", type=float, help=level)(function)
