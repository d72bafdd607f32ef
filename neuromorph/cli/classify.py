"""`neuromorph classify`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings
    from neuromorph.spine.training import Agreement


@click.command("classify")
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, metavar="CSV", help="File to write.")
@click.option(
    "--train",
    type=PATH,
    metavar="LABELS",
    help="Fit to this table of name,class, or to corrections.",
)
@click.option("--save-model", type=PATH, metavar="JSON", help="Keep the fitted classifier.")
@click.option("--model", type=PATH, metavar="JSON", help="Use a classifier that was kept.")
@with_settings("seed")
def command(table: Path, output: Path, settings: "Settings", **files: Path | None) -> None:
    """Call each spine in a features TABLE mushroom, stubby or thin, with probabilities.

    With --train it learns your own classes first, and prints how well it predicts them.
    """
    from neuromorph.pipeline.stages.classify import classify

    result = classify(table, output, settings, **files)
    if result.agreement:
        click.echo(_confusion_table(result.agreement))
    finish(result.skipped)


def _confusion_table(agreement: "Agreement") -> str:
    corner = "labelled \\ called"
    rows = [[corner, *agreement.classes]]
    rows += [[c, *map(str, n)] for c, n in zip(agreement.classes, agreement.counts, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    heading = f"Agreement with the labels, cross-validated by {agreement.held_out}"
    low, high = agreement.interval
    share = f"{agreement.share:.1%} (95% interval {low:.0%} to {high:.0%})"
    band = "{spines} calls of probability {low:.2f} to {high:.2f}, on average {probability:.2f}"
    bands = [f"{band}: {{right:.0%}} right".format(**row) for row in agreement.calibration]
    return "\n".join([f"{heading}: {share}", *lines, *bands])
