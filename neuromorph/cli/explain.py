"""`neuromorph explain`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, setting, with_settings
from neuromorph.cli.study import design_options

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("explain")
@click.argument("table", type=PATH)
@click.argument("memberships", metavar="ASSIGNMENTS", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The folder to write to.")
@click.option("--model", type=PATH, help="The model.json that made the assignments.")
@click.option("--classes", type=PATH, help="A table of name,class to set against the clusters.")
@setting("--groups", "explain.groups", type=PATH, help="A table of name and metadata to test.")
@design_options("explain")
@setting(
    "--cluster-each",
    "explain.cluster_each",
    metavar="COLUMN",
    help="Cluster each group of this column alone, and match the clusters.",
)
@setting("--angles", "cluster.angles", metavar="A,B", help="Further columns that are angles.")
@setting("--axes", "cluster.axes", metavar="A,B", help="Angles with a period of half a turn.")
@setting("--degrees", "cluster.degrees", is_flag=True, help="Those angles are in degrees.")
@setting("--columns", "cluster.columns", metavar="A,B|all", help="Explain by these columns only.")
@with_settings("seed", "jobs")
def command(
    table: Path,
    memberships: Path,
    output: Path,
    model: Path | None,
    classes: Path | None,
    settings: "Settings",
) -> None:
    """Say whether there are types, and write rules, tests and a report.

    TABLE holds the features, and ASSIGNMENTS a cluster for each name, from `cluster` or from any
    other program. Prints the path of report.html.
    """
    from neuromorph.pipeline.stages.explain import explain

    click.echo(explain(table, memberships, output, settings, model=model, classes=classes).report)
