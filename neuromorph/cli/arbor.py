"""`neuromorph arbor`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, finish, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings

_INPUTS = click.argument("inputs", metavar="INPUT...", type=PATH, nargs=-1, required=True)
_NEURITES = setting(
    "--neurites",
    "arbor.neurites",
    type=click.Choice(["basal", "all"], case_sensitive=False),
    help="Which trees to use. [default: basal]",
)


@click.group("arbor")
def command() -> None:
    """Measure, learn, grow and compare basal arbors, from tracings such as SWC."""


@command.command()
@_INPUTS
@click.option("-o", "--output", type=PATH, required=True, help="The CSV file to write.")
@_NEURITES
@with_settings("units", "z_scale", "voxel_size", "seed", "jobs")
def measure(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Write a row of measures for each tracing: stems, forks, tips, length and more.

    INPUT is tracings, or folders of them. Meshes and masks are traced first. The table goes into
    `cluster` as it is.
    """
    from neuromorph.pipeline.stages.arbor import measure_arbors

    click.get_current_context().exit(measure_arbors(inputs, output, settings).exit_status)


@command.command()
@_INPUTS
@click.option("-o", "--output", type=PATH, required=True, help="The model file to write.")
@_NEURITES
@with_settings("units", "z_scale", "seed", "jobs")
def fit(inputs: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Learn a model of a population's basal arbors.

    INPUT is tracings, or folders of them. Beside the model go a drawing of its networks, and the
    angles between stems for `angles fit`.
    """
    from neuromorph.pipeline.stages.arbor import fit_arbors

    finish(fit_arbors(inputs, output, settings).failures)


@command.command()
@click.argument("model", type=PATH)
@click.option(
    "-n", "--count", type=click.IntRange(1), default=100, show_default=True, help="How many arbors."
)
@click.option("-o", "--output", type=PATH, required=True, help="The folder to write.")
@with_settings("seed", "jobs")
def simulate(model: Path, count: int, output: Path, settings: "Settings") -> None:
    """Grow new arbors from a model, as SWC files with a picture.

    MODEL is a file that `arbor fit` wrote.
    """
    from neuromorph.pipeline.stages.arbor import simulate_arbors

    simulate_arbors(model, count, output, settings)


@command.command()
@click.argument("real", type=PATH)
@click.argument("simulated", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The folder to write.")
@_NEURITES
@with_settings("units", "z_scale", "seed", "jobs")
def compare(real: Path, simulated: Path, output: Path, settings: "Settings") -> None:
    """Test whether two populations differ, on twelve measures and Sholl profiles.

    REAL and SIMULATED are folders of tracings. Both may hold real cells.
    """
    from neuromorph.arbor.comparison import LEVEL
    from neuromorph.pipeline.stages.arbor import compare_arbors

    compared = compare_arbors(real, simulated, output, settings)
    tests = compared.tests.drop(columns="ks_statistic")
    click.echo(f"{'median of':24} {'real':>10} {'simulated':>10} {'KS p':>10} {'Wilcoxon p':>10}")
    for name, *values in tests.itertuples():
        click.echo(f"{name:24} " + " ".join(f"{value:10.4g}" for value in values))
    passed = (tests["ks_p_value"] > LEVEL).sum()
    click.echo(f"{passed} of {len(tests)} measures pass the Kolmogorov-Smirnov test (p > {LEVEL}).")
    finish(compared.failures)
