"""`neuromorph run`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.batches import READING
from neuromorph.cli.options import PATH, finish, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("run")
@click.argument("configuration", type=PATH, metavar="CONFIG.yaml")
@setting("-o", "output", "--output", type=PATH, help="The folder for all results.")
@with_settings(*READING, "dendrites")
def command(configuration: Path, settings: "Settings") -> None:
    """Run every stage of a configuration that is out of date.

    `neuromorph init` writes a configuration to start from. The report's path is printed last.
    """
    from neuromorph.pipeline.run import run

    result = run(settings)
    for report in result.reports:
        click.echo(report)
    finish(result.failures)
