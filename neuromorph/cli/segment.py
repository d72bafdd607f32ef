"""`neuromorph segment`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.batches import mesh_command, stack_options
from neuromorph.cli.options import PATH, setting

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("segment")
@stack_options
@setting(
    "--corrections",
    "corrections",
    type=PATH,
    help="Your corrections: a table of name,action,x,y,z, as `review` saves it.",
)
@mesh_command("A folder, or with one input a mesh file.")
def command(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Cut somas out of neurons, or spines off dendrites.

    Each is written as a closed mesh, with its base in the sidecar. With --kind spine, the spines
    of dendrite D are D/spine_N.ply, and spines.csv and dendrites.csv give places and densities.
    """
    from neuromorph.pipeline.stages.segment import segment

    click.get_current_context().exit(segment(inputs, output, settings).exit_status)
