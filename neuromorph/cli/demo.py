"""`neuromorph demo`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("demo")
@click.option("-o", "--output", type=PATH, default="demo", show_default=True, help="A folder.")
@with_settings("seed", "jobs")
def command(output: Path, settings: "Settings") -> None:
    """Generate samples and run every stage on them.

    The paths of the reports on a study, on spines and on somas are printed last.
    """
    from neuromorph.pipeline.demo import demo

    runs = demo(output, settings)
    for report in filter(None, (run.report for run in runs)):
        click.echo(report)
    finish([failure for run in runs for failure in run.failures])
