"""What the commands of the mesh stages share."""

import click

from neuromorph.cli.options import PATH, Command, Decorator, setting, with_settings

READING = ("kind", "points", "units", "z_scale", "voxel_size", "seed", "jobs")


def mesh_command(output: str, *shared: str) -> Decorator:
    """Add INPUT, `-o` with the help text `output`, and the options for reading meshes."""

    def decorate(function: Command) -> Command:
        function = with_settings(*READING, *shared)(function)
        function = click.option("-o", "--output", type=PATH, required=True, help=output)(function)
        inputs = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
        return inputs(function)

    return decorate


def stack_options(function: Command) -> Command:
    """Add `--threshold` and `--channel`."""
    level = "Brightness of a stack's surface. [default: automatic]"
    channel = "The stack's channel, counted from 1."
    function = setting("--channel", "stack.channel", type=int, help=channel)(function)
    return setting("--threshold", "stack.threshold", type=float, help=level)(function)
