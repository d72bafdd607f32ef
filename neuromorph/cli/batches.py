"""What the commands of the mesh stages share."""

import click

from neuromorph.cli.options import PATH, Command, Decorator, with_settings

READING = ("kind", "points", "units", "z_scale", "voxel_size", "seed", "jobs")


def mesh_command(output: str, *shared: str) -> Decorator:
    """Add INPUT, `-o` with the help text `output`, and the options for reading meshes."""

    def decorate(function: Command) -> Command:
        function = with_settings(*READING, *shared)(function)
        function = click.option("-o", "--output", type=PATH, required=True, help=output)(function)
        inputs = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
        return inputs(function)

    return decorate
