"""`neuromorph inspect`."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.console import printable
from neuromorph.cli.options import PATH, with_settings

if TYPE_CHECKING:
    from neuromorph.io.findings import Findings, Reading
    from neuromorph.settings.root import Settings

_HEADER = ("name", "faces", "pieces", "holes", "closed", "size", "volume", "likely unit", "notes")
_UNITS = {
    "um": "µm",
    "nm": "nm or small voxels (give --units nm, or the voxel size in µm)",
    "mm": "mm (give --units mm)",
    None: "unknown, perhaps voxels (give the µm per unit with --units)",
}


@click.command("inspect")
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@with_settings("kind", "units", "z_scale", "voxel_size", "jobs")
def command(inputs: tuple[Path, ...], settings: "Settings") -> None:
    """Show how meshes, stacks, tracings, tables and tracks would be read. Nothing is written.

    The size and volume of a mesh are in the file's own unit, or in µm once --units names that.
    """
    from neuromorph.io.findings import Findings, Reading
    from neuromorph.pipeline.stages.inspect import inspect

    results = list(inspect(inputs, settings))
    rows = [_row(result) for result in results if isinstance(result, Findings)]
    readings = [result for result in results if isinstance(result, Reading)]
    for line in [*_aligned([_HEADER, *rows] if rows else []), *chain(*map(_lines, readings))]:
        click.echo(printable(line))
    shown = len(rows) + len(readings)
    click.get_current_context().exit(0 if shown == len(results) else 1 if shown else 2)


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _lines(reading: "Reading") -> list[str]:
    facts = [*reading.facts.items(), *(("note", note) for note in reading.notes)]
    return [f"{reading.name}: {reading.kind}", *(f"  {title}: {fact}" for title, fact in facts)]


def _row(found: "Findings") -> tuple[str, ...]:
    return (
        found.name,
        f"{found.faces:,}",
        f"{found.pieces:,}",
        f"{found.holes:,}",
        "no" if found.volume is None else "yes",
        " × ".join(map(_number, found.size)),
        "" if found.volume is None else _number(found.volume),
        _UNITS[found.likely_unit],
        "; ".join(found.notes),
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e7 else f"{value:.3g}"
