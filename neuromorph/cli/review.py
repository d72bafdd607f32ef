"""`neuromorph review`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("review")
@click.argument("segmented", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="HTML", help="Page to write.")
@setting("--corrections", "corrections", type=PATH, help="Start from this corrections file.")
@click.option("--classes", type=PATH, metavar="CSV", help="What classify wrote, to colour by.")
@setting("--blind", "review.blind", is_flag=True, help="Hide the names and shuffle the order.")
@with_settings("seed", "jobs")
def command(segmented: Path, output: Path, classes: Path | None, settings: "Settings") -> None:
    """Write a page on which to check and correct what segment found.

    SEGMENTED is the folder that segment wrote, or that of a run. The page needs no network. It
    saves a corrections file, for `segment --corrections` or a configuration's `corrections`.
    """
    from neuromorph.pipeline.stages.review import review

    finish(review(segmented, output, settings, classes=classes).failures)
