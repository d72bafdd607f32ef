"""`neuromorph convert`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.batches import mesh_command, stack_options

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("convert")
@stack_options
@mesh_command("A folder, or with one input a mesh file.")
def command(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Turn VRML, stacks and meshes into one mesh an object.

    The objects of a file that holds several are written as FILE/OBJECT.ply.
    """
    from neuromorph.pipeline.stages.convert import convert

    click.get_current_context().exit(convert(inputs, output, settings).exit_status)
