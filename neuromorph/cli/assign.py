"""`neuromorph assign`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.cluster import drop_incomplete
from neuromorph.cli.options import PATH, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("assign")
@click.argument("model", type=PATH)
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="CSV", help="File to write.")
@drop_incomplete
@with_settings()
def command(model: Path, table: Path, output: Path, settings: "Settings") -> None:
    """Place the rows of TABLE in the clusters and types of a MODEL that `cluster` wrote.

    A row that fits no cluster has 1 in the column `outlier`.
    """
    from neuromorph.pipeline.stages.cluster import assign

    assign(model, table, output, settings)
