"""`neuromorph angles`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings

_COLUMNS = setting(
    "--columns", "angles.columns", metavar="A,B", help="The angles. [default: all numbers]"
)
_DEGREES = setting("--degrees", "angles.degrees", is_flag=True, help="Tables are in degrees.")


@click.group("angles")
def command() -> None:
    """Fit, sample and compare multivariate von Mises models of a table of angles."""


@command.command()
@click.argument("table", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The model file to write.")
@_COLUMNS
@_DEGREES
@setting(
    "--penalty", "angles.penalty", metavar="F|auto", help="L1 penalty on couplings; 0 for none."
)
@setting(
    "--penalty-matrix",
    "angles.penalty_matrix",
    type=PATH,
    help="A square table with a penalty for each pair of angles.",
)
@setting("--figures/--no-figures", "angles.figures", default=True, help="Draw roses and pairs.")
@with_settings("seed")
def fit(table: Path, output: Path, settings: "Settings") -> None:
    """Fit each angle's mean and concentration, and the coupling of each pair.

    TABLE has a row for each observation and a column for each angle.
    """
    from neuromorph.pipeline.stages.angles import fit_angles

    names, model = fit_angles(table, output, settings)
    width = max(map(len, [*names, "angle"]))
    click.echo(f"{'angle':{width}}  mean (rad)  concentration  strongest coupling")
    for name, mean, concentration, row in zip(
        names, model.mean, model.concentration, model.coupling, strict=True
    ):
        partner = abs(row).argmax()
        coupling = f"{row[partner]:.4g} with {names[partner]}" if row.any() else "none"
        click.echo(f"{name:{width}}  {mean:10.4f}  {concentration:13.4g}  {coupling}")


@command.command()
@click.argument("model", type=PATH)
@click.option("-n", "--count", type=click.IntRange(1), required=True, help="How many rows.")
@click.option("-o", "--output", type=PATH, required=True, help="The CSV file to write.")
@setting("--degrees", "angles.degrees", is_flag=True, help="Write degrees, and not radians.")
@setting(
    "--sampler",
    "angles.sampler",
    type=click.Choice(["auto", "rejection", "gibbs"], case_sensitive=False),
    help="How to draw. [default: auto]",
)
@setting("--burn-in", "angles.burn_in", type=int, help="Gibbs sweeps dropped. [default: 300]")
@setting("--thinning", "angles.thinning", type=int, help="Gibbs sweeps a draw. [default: 10]")
@with_settings("seed")
def sample(model: Path, count: int, output: Path, settings: "Settings") -> None:
    """Draw rows of angles from MODEL, which `angles fit` wrote."""
    from neuromorph.pipeline.stages.angles import sample_angles

    sample_angles(model, count, output, settings)


@command.command()
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option("-o", "--output", type=PATH, help="A folder for the result and its figures.")
@_COLUMNS
@_DEGREES
@setting("--neighbours", "angles.neighbours", type=int, help="Which neighbour. [default: 5]")
@with_settings("seed")
def compare(a: Path, b: Path, output: Path | None, settings: "Settings") -> None:
    """Estimate the Kullback-Leibler divergence of A from B, in nats, and test it.

    Each is a table of angles, or a model whose name ends in .json.
    """
    from neuromorph.pipeline.stages.angles import compare_angles

    for name, value in asdict(compare_angles(a, b, settings, output=output)).items():
        click.echo(f"{name:18} {value:7.4f}")
