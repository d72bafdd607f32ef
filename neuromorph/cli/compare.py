"""`neuromorph compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from neuromorph.cli.options import PATH, finish, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("compare")
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.argument("others", type=PATH, nargs=-1, metavar="[C]...")
@click.option("-o", "--output", type=PATH, required=True, help="The CSV file to write.")
@click.option("--all-pieces", is_flag=True, help="Compare whole meshes, not their largest pieces.")
@click.option(
    "--colour",
    type=float,
    metavar="UM",
    help="Also write meshes coloured by signed distance, fully red or blue at so many µm.",
)
@with_settings("units", "z_scale", "jobs")
def command(a: Path, b: Path, output: Path, settings: "Settings", **options: Any) -> None:
    """Measure how far meshes, or folders matched by name, differ.

    Each pair gets its symmetric RMSE (the distance between the surfaces) and both volumes. Printed
    are the mean RMSE and the MAQ, which is the mean relative difference in volume. With three
    folders or more, a paired test asks whether any two lie equally far from a third.
    """
    from neuromorph.pipeline.stages.compare import compare

    result = compare(a, b, output, settings, **options)
    click.echo(f"pairs: {result.pairs}")
    click.echo(f"mean RMSE: {result.mean_rmse:.4f} µm")
    click.echo(f"MAQ: {result.maq:.2%}")
    for table in (result.agreement, result.tests) if options["others"] else ():
        if not table.empty:
            click.echo("\n" + table.to_string(index=False, float_format="{:.4f}".format))
    finish(result.failures)
