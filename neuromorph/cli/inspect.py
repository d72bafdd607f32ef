"""`neuromorph inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, with_settings

if TYPE_CHECKING:
    from neuromorph.pipeline.inspection import Findings
    from neuromorph.settings.root import Settings

_HEADER = ("name", "faces", "pieces", "holes", "closed", "size", "volume", "likely unit", "notes")


@click.command("inspect")
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@with_settings("kind", "units", "z_scale", "voxel_size", "jobs")
def command(inputs: tuple[Path, ...], settings: "Settings") -> None:
    """Show the pieces, holes, size and likely unit of meshes. Nothing is written.

    Size and volume are in the file's own unit, or in µm once --units names that.
    """
    from neuromorph.pipeline.inspection import Findings, inspect

    results = list(inspect(inputs, settings))
    rows = [_row(result) for result in results if isinstance(result, Findings)]
    widths = [max(map(len, column)) for column in zip(_HEADER, *rows, strict=True)]
    for row in [_HEADER, *rows] if rows else []:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    click.get_current_context().exit(0 if len(rows) == len(results) else 1 if rows else 2)


def _row(found: "Findings") -> tuple[str, ...]:
    unit = found.likely_unit
    return (
        found.name,
        f"{found.faces:,}",
        f"{found.pieces:,}",
        f"{found.holes:,}",
        "no" if found.volume is None else "yes",
        " × ".join(map(_number, found.size)),
        "" if found.volume is None else _number(found.volume),
        "µm" if unit == "um" else f"{unit} (give --units {unit})" if unit else "unknown",
        "; ".join(found.notes),
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e7 else f"{value:.3g}"
