"""`neuromorph compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("compare")
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The CSV file to write.")
@click.option("--all-pieces", is_flag=True, help="Compare whole meshes, not their largest pieces.")
@with_settings("units", "z_scale", "jobs")
def command(a: Path, b: Path, output: Path, all_pieces: bool, settings: "Settings") -> None:
    """Measure how far two meshes, or two folders matched by name, differ.

    Each pair gets its symmetric RMSE (the distance between the surfaces) and both volumes. Printed
    are the mean RMSE and the MAQ, which is the mean relative difference in volume.
    """
    from neuromorph.pipeline.compare import compare

    result = compare(a, b, output, settings, all_pieces=all_pieces)
    click.echo(f"pairs: {result.pairs}")
    click.echo(f"mean RMSE: {result.mean_rmse:.4f} µm")
    click.echo(f"MAQ: {result.maq:.2%}")
    finish(result.failures)
