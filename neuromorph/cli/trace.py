"""`neuromorph trace`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("trace")
@click.argument("inputs", metavar="INPUT...", type=PATH, nargs=-1, required=True)
@click.option(
    "-o", "--output", type=PATH, required=True, help="A folder, or with one input an SWC file."
)
@with_settings("units", "z_scale", "voxel_size", "seed", "jobs")
def command(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Turn the mesh of a neuron into a tracing with radii.

    INPUT is meshes or masks, or folders of them. Each soma roots a tree without spines, written in
    µm as NAME.swc, NAME_cell2.swc and so on. Look at the pictures in _checks.
    """
    from neuromorph.pipeline.stages.trace import trace

    click.get_current_context().exit(trace(inputs, output, settings).exit_status)
