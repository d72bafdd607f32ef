"""`neuromorph features`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.batches import mesh_command
from neuromorph.cli.options import setting

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("features")
@setting("--regions", "features.regions", type=int, help="Regions from base to tip. [default: 7]")
@mesh_command("The CSV file to write.", "dendrites")
def command(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Describe each soma or spine by a stack of ellipses.

    Writes a row an object, in µm and radians. The base comes from --points, the sidecar,
    --dendrites or the rim of an open mesh, and is otherwise estimated.
    """
    from neuromorph.pipeline.stages.features import features

    click.get_current_context().exit(features(inputs, output, settings).exit_status)
