"""What a virtual cell is made from, and the files that it is written to."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from neuromorph.arbor.growth import grow_arbor
from neuromorph.assembly.cell import VirtualCell, generated_tracing, named_rng
from neuromorph.assembly.density import density_from_table
from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io import suffixes
from neuromorph.io.atomic import write_text
from neuromorph.io.hoc import write_hoc
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.models.arbors import read_arbor_model
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.io.models.shipped import GENERATED_ARBORS, SHIPPED, model_path
from neuromorph.io.tables.frames import numbers, read_named_table, read_table, write_table
from neuromorph.io.tracings import read_tracing
from neuromorph.settings.assemble import USUAL_DENSITY
from neuromorph.settings.root import Settings
from neuromorph.shape.features import MeasuredShape
from neuromorph.simulation.model import as_shape_model
from neuromorph.simulation.shapes import request_for
from neuromorph.spine.measures import measure_spine


def find_shared(settings: Settings) -> dict[str, Path | None]:
    """The files that all cells of a batch are made from. A faulty one is an error here, once.

    Of `spines`, a model, and `segmented`, the spines.csv of real cells, only one is given.
    """
    options = settings.assemble
    given = options.spines or Path(SHIPPED[0])
    table = given if given.suffix.lower() in suffixes.TABLES else given / "spines.csv"
    segmented = table if table.is_file() and not (given / "model.json").exists() else None
    if segmented and options.density != USUAL_DENSITY:
        raise UsageError("--density: real spines stay where they were. Give --spines a model.")
    if isinstance(options.density, Path):
        _density_table(options.density, settings)
    return {
        "segmented": segmented,
        "spines": None if segmented else _model(given, "--spines", "spine", settings),
        "soma": options.soma and _model(options.soma, "--soma", "soma", Settings()),
    }


def find_cut_spines(segmented: Path | None, name: str) -> dict[str, Path]:
    """The files of the spines that `segment` cut from the mesh which was traced as `name`."""
    if segmented is None:
        return {}
    names = (name, re.sub(r"_cell\d+$", "", name), Path(name).name)
    own = next((each for each in names if (segmented.parent / each).is_dir()), name)
    paths = sorted((segmented.parent / own).glob("*"))
    return {f"{own}/{path.stem}": path for path in paths if path.suffix.lower() in suffixes.MESHES}


def read_ingredients(
    name: str, files: Mapping[str, Any], settings: Settings
) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `assemble_cell`, and notes.

    `files` are the shared ones, the `cut` spines, and a `tracing` or a model of `arbors`.
    """
    notes: list[str] = []
    if "arbors" in files:
        grow = generated_tracing if files["arbors"] == GENERATED_ARBORS else grow_arbor
        tracing = grow(read_arbor_model(files["arbors"]), named_rng(settings.seed, name))
    else:
        tracing, found = read_tracing(files["tracing"], settings)
        notes += found
    density, segmented = settings.assemble.density, files["segmented"]
    return {
        "tracing": tracing,
        "spines": (
            _measured(segmented, name, files["cut"], settings, notes)
            if segmented
            else read_shape_model(files["spines"])
        ),
        "soma": files["soma"] and read_shape_model(files["soma"]),
        "density": _density_table(density, settings) if isinstance(density, Path) else None,
    }, notes


def write_cell(stem: Path, cell: VirtualCell, resistivity: float) -> None:
    """Write a cell's tables, its NEURON model and any surface, as `stem` with their endings."""

    def path(ending: str) -> Path:
        return stem.with_name(stem.name + ending)

    write_table(path(".spines.csv"), cell.spines)
    write_table(path(".sections.csv"), cell.sections)
    write_hoc(path(".hoc"), cell, resistivity)
    if cell.mesh is not None and cell.faces is not None:
        write_mesh(path(".ply"), cell.mesh)
        # Millions of plain rows, which pandas writes ten times as quickly as `write_table`.
        write_text(path(".faces.csv"), cell.faces.to_csv(lineterminator="\n"))


def _model(given: Path, flag: str, kind: str, settings: Settings) -> Path:
    # A configuration counts every path from its own folder, the name of a shipped model too.
    path = model_path(given.name if given.name in SHIPPED and not given.exists() else given)
    request_for(as_shape_model(read_shape_model(path), flag, kind), settings)
    return path


def _density_table(path: Path, settings: Settings) -> pd.DataFrame:
    with blaming(path):
        table = read_table(path, settings.limits)
        density_from_table(table)
    return table


def _measured(
    table: Path, cell: str, files: Mapping[str, Path], settings: Settings, notes: list[str]
) -> dict[str, MeasuredShape]:
    """The spines of a spines.csv that are among the `files`. Any that fails adds to the `notes`."""
    with blaming(table):
        rows = read_named_table(table, settings.limits)
        rows = rows[rows.index.isin(list(files))]
        if "cell" in rows and (rows["cell"] == cell).any():
            rows = rows[rows["cell"] == cell]
        if rows.empty:
            raise InputError("it has no spines of a mesh that is named like this tracing.")
        bases = numbers(rows, ["x", "y", "z"])
    spines = {}
    for name, base in zip(rows.index, bases, strict=True):
        try:
            spines[name] = measure_spine(read_mesh(files[name], settings.limits), base, settings)
        except InputError as error:
            notes.append(f"{name} was left out: {error}")
    return spines
