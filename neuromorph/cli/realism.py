"""`neuromorph realism`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("realism")
@click.argument("model", type=PATH)
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="Folder to write to.")
@click.option(
    "--kept-out",
    type=PATH,
    metavar="TABLE",
    help="Real rows that MODEL never saw. [default: refit without a fifth of TABLE]",
)
@click.option(
    "--meshes", is_flag=True, help="Measure the meshes afresh, and test on all numeric columns."
)
@with_settings("seed", "jobs")
def command(
    model: Path,
    table: Path,
    output: Path,
    kept_out: Path | None,
    meshes: bool,
    settings: "Settings",
) -> None:
    """Test whether rows or meshes simulated from a MODEL can be told from real ones.

    TABLE is the table that the model was fitted to. DIR gets realism.csv, cluster-realism.csv,
    feature-comparison.csv and realism.png.
    """
    from neuromorph.pipeline.stages.realism import realism

    click.echo(realism(model, table, output, settings, kept_out=kept_out, meshes=meshes))
