"""`neuromorph assemble`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("assemble")
@click.argument("tracings", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="Folder to write to.")
@setting(
    "--spines",
    "assemble.spines",
    type=PATH,
    metavar="MODEL",
    help="A model of spines, or the folder of a real cell's from segment. [default: human-spines]",
)
@setting(
    "--density",
    "assemble.density",
    metavar="PER_UM",
    help="Spines a µm: 1.5, or basal=1,apical=2, or a table such as spines.csv. [default: 1]",
)
@setting(
    "--soma",
    "assemble.soma",
    type=PATH,
    metavar="MODEL",
    help="Draw the soma from this model, such as human-somas. [default: the tracing's]",
)
@setting("--mesh", "assemble.mesh", is_flag=True, help="Also write one closed surface a cell.")
@setting(
    "-n", "assemble.count", "--count", type=int, help="Cells for each arbor model. [default: 1]"
)
@with_settings("units", "z_scale", "seed", "jobs")
def command(tracings: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Put spines on TRACINGS: virtual cells for a simulator.

    TRACINGS are files or folders, a model from `arbor fit`, or the word pyramidal for generated
    cells. DIR gets a NEURON model, tables and a picture of each cell, and with --mesh its surface.
    """
    from neuromorph.pipeline.stages.assemble import assemble

    click.get_current_context().exit(assemble(tracings, output, settings).exit_status)
