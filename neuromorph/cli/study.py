"""`neuromorph study`, and the options that describe a design."""

from typing import Any

import click

from neuromorph.cli.options import Command, Decorator, setting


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
