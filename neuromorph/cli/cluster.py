"""`neuromorph cluster`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings

drop_incomplete = setting(
    "--drop-incomplete",
    "cluster.drop_incomplete",
    is_flag=True,
    help="Leave out rows with an empty or text cell.",
)


@click.command("cluster")
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="Folder to write to.")
@setting(
    "--model",
    "cluster.model",
    type=click.Choice(["gaussian", "von-mises", "hybrid", "ems"], case_sensitive=False),
    help="The family of mixture. [default: ems]",
)
@setting("--clusters", "cluster.clusters", metavar="N|A-B", help="Counts to try. [default: 2-10]")
@setting("--columns", "cluster.columns", metavar="A,B|all", help="The columns to model.")
@setting("--angles", "cluster.angles", metavar="A,B|all", help="More columns that are directions.")
@setting("--axes", "cluster.axes", metavar="A,B", help="Angles with a period of half a turn.")
@setting("--degrees", "cluster.degrees", is_flag=True, help="The angles are in degrees.")
@setting(
    "--transform",
    "cluster.transform",
    type=click.Choice(["auto", "none"], case_sensitive=False),
    help="Keep sizes positive and bounded angles in range. [default: auto]",
)
@setting("--restarts", "cluster.restarts", type=int, help="Starts for each count. [default: 10]")
@setting("--max-parents", "cluster.max_parents", type=int, help="Parents a column. [default: 5]")
@setting("--require", "cluster.require", multiple=True, metavar="A:B", help="Keep the arc A → B.")
@setting("--forbid", "cluster.forbid", multiple=True, metavar="A:B", help="Rule out the arc A → B.")
@setting("--resamples", "cluster.resamples", type=int, help="Refits for stability. [default: 20]")
@drop_incomplete
@with_settings("seed", "jobs")
def command(table: Path, output: Path, settings: "Settings") -> None:
    """Find clusters in a TABLE of lengths and angles, and whether they are distinct types.

    The number of clusters is chosen by BIC. Clusters with no gap in density between them are one
    type. DIR gets model.json, assignments.csv, types.csv, selection.csv, stability.csv, and the
    learned network as network.svg and network.dot.
    """
    from neuromorph.pipeline.stages.cluster import cluster

    cluster(table, output, settings)
