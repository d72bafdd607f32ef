"""`neuromorph study`, and the options that describe a design."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from neuromorph.cli.options import PATH, Command, Decorator, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


class _Bin(click.ParamType):
    """`column=width`, as a pair."""

    name = "column=width"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, float]:
        column, _, width = value.rpartition("=")
        if not column.strip():
            self.fail(f"'{value}' is not like distance_um=50.", param, ctx)
        return column.strip(), click.FLOAT.convert(width, param, ctx)


def design_options(section: str) -> Decorator:
    """Add `--nested-in` and `--bin` for the settings of `section`, and the flags on pairing."""
    options = (
        setting(
            "--nested-in",
            f"{section}.nested_in",
            metavar="A,B",
            help="The levels from the outermost in, such as animal,cell,dendrite.",
        ),
        setting(
            "--bin",
            f"{section}.bins",
            type=_Bin(),
            multiple=True,
            help="Group a column of numbers into bins this wide. May be repeated.",
        ),
        setting(
            "--paired",
            "study.paired",
            metavar="A,B",
            help="One id in two groups of these factors is the same unit.",
        ),
        setting(
            "--unpaired",
            "study.unpaired",
            metavar="A,B",
            help="Each group of these factors numbers its own units.",
        ),
    )

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@click.command("study")
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The folder to write to.")
@setting("--groups", "study.groups", type=PATH, help="A table of each name's or animal's groups.")
@setting(
    "--folders",
    "folders",
    metavar="A/B/C",
    help="What the folders in the names stand for, such as genotype/animal/dendrite.",
)
@setting("--compare", "study.compare", metavar="A,B", help="The columns whose groups to compare.")
@design_options("study")
@setting("--reference", "study.reference", metavar="GROUP", help="Set the others against this.")
@setting("--columns", "study.columns", metavar="A,B|all", help="Compare these measures.")
@setting("--angles", "study.angles", metavar="A,B", help="Further columns that are angles.")
@setting("--axes", "study.axes", metavar="A,B", help="Angles with a period of half a turn.")
@setting("--degrees", "study.degrees", is_flag=True, help="Those angles are in degrees.")
@with_settings("seed", "jobs")
def command(tables: tuple[Path, ...], output: Path, settings: "Settings") -> None:
    """Test whether groups of animals differ.

    Each TABLE has a row an object: features, classes, assignments, dendrites.csv, arbor measures
    or your own. A folder of results stands for its tables. Prints the path of report.html.
    """
    from neuromorph.pipeline.stages.study import study

    click.echo(study(tables, output, settings).output / "report.html")
