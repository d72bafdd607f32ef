"""`neuromorph tips`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings

_ESTIMATE = "{mean:.3g} ({low:.3g} to {high:.3g})"


@click.group("tips")
def command() -> None:
    """Fit and simulate the growing, pausing and shrinking of dendrite tips."""


@command.command()
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The folder to write to.")
@setting("--track", "tips.track", metavar="COLUMN", help="The column of track names.")
@setting("--time", "tips.time", metavar="COLUMN", help="The column of times.")
@setting("--length", "tips.length", metavar="COLUMN", help="The column of lengths.")
@setting("--velocity", "tips.velocity", metavar="COLUMN", help="The column of signed velocities.")
@setting("--group", "tips.group", metavar="COLUMN", help="The column of groups.")
@setting(
    "--nested-in",
    "tips.nested_in",
    metavar="A,B",
    help="Columns such as animal,cell that hold the tracks, from the outermost in.",
)
@setting(
    "--paired/--unpaired",
    "tips.paired",
    default=None,
    help="Whether one id in two groups is the same cell or animal. [default: guess]",
)
@setting("--wide", "tips.wide", is_flag=True, help="Each column after the times is a track.")
@setting("--frame-interval", "tips.frame_interval", type=float, help="The time between frames.")
@setting("--window", "tips.window", type=int, help="Steps that make one velocity. [default: 1]")
@setting("--max-speed", "tips.max_speed", type=float, help="Faster is an outlier. [default: auto]")
@setting("--chains", "tips.chains", type=int, help="Gibbs chains. [default: 4]")
@setting("--draws", "tips.draws", type=int, help="Draws a chain. [default: until they mix]")
@setting("--interval", "tips.interval", type=float, help="Width of intervals. [default: 0.99]")
@setting("--figures/--no-figures", "tips.figures", default=True, help="Draw the figures.")
@with_settings("units", "seed", "jobs")
def fit(table: Path, output: Path, settings: "Settings") -> None:
    """Estimate the speeds, shares and switching rates of the three states.

    TABLE holds a column of velocities, or tracks (track, time, length), and perhaps a group.
    Usual column names are recognised; the flags name others.
    """
    from neuromorph.pipeline.stages.tips import fit_tips

    fitted = fit_tips(table, output, settings)
    estimates = fitted.estimates
    cells = estimates.assign(cell=estimates.apply(_ESTIMATE.format_map, axis="columns"))
    shown = cells.pivot_table("cell", "parameter", "group", "first", fill_value="", sort=False)
    level, basis = 100 * settings.tips.interval, fitted.summary["basis"]
    click.echo(f"Posterior means and {level:g}% intervals, {basis}")
    click.echo(shown.rename_axis(index=None, columns=None).to_string())
    finish(fitted.failures)


@command.command()
@click.argument("model", type=PATH, required=False)
@click.option(
    "-n", "--count", type=click.IntRange(1), required=True, help="How many velocities or tracks."
)
@click.option("-o", "--output", type=PATH, required=True, help="The CSV file to write.")
@click.option("--tracks", is_flag=True, help="Write tracks, and not velocities.")
@setting("--points", "tips.points", type=int, help="Points in a track. [default: 300]")
@click.option("--group", metavar="NAME", help="Draw from this group. [default: all together]")
@with_settings("seed")
def simulate(
    model: Path | None,
    count: int,
    output: Path,
    tracks: bool,
    group: str | None,
    settings: "Settings",
) -> None:
    """Draw velocities or tracks from MODEL, which `tips fit` wrote.

    Without one, the parameters are those of Drosophila class IV dendrites (Fridman, 2020).
    """
    from neuromorph.pipeline.stages.tips import simulate_tips

    simulate_tips(model, count, output, settings, tracks=tracks, group=group)
