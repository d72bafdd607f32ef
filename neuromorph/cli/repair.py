"""`neuromorph repair`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.batches import mesh_command

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("repair")
@mesh_command("A folder, or with one input a mesh file.", "dendrites")
def command(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Make each neuron or spine one closed surface.

    Neurons lose their cavities, holes and loose pieces. Spines are joined, and regrown to their
    base. INPUT is meshes, VRML exports or stacks, or folders of them.
    """
    from neuromorph.pipeline.stages.repair import repair

    click.get_current_context().exit(repair(inputs, output, settings).exit_status)
