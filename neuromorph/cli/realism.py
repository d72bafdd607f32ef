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
@with_settings("seed", "jobs")
def command(
    model: Path, table: Path, output: Path, kept_out: Path | None, settings: "Settings"
) -> None:
    """Test whether rows simulated from a MODEL can be told from real ones.

    TABLE is the table that the model was fitted to. DIR gets realism.csv, feature-comparison.csv
    and realism.png.
    """
    from neuromorph.pipeline.simulating.realism import realism

    found = realism(model, table, output, settings, kept_out=kept_out)
    click.echo(
        f"{found.rows} real against {found.rows} simulated rows; an accuracy of 50% is ideal.\n"
        f"boosted trees: {found.trees:.1%} "
        f"(95% interval {found.trees_low:.1%} to {found.trees_high:.1%})\n"
        f"one rule: {found.rule:.1%}\n"
        f"median distance to the nearest training row: real {found.nearest_real:.3g}, "
        f"simulated {found.nearest_simulated:.3g} (test for nearer: p = {found.p_nearer:.2g})"
    )
