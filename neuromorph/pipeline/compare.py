"""The `compare` stage: the distance between pairs of meshes, and their volumes."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io import suffixes
from neuromorph.io.sidecars import sidecar_path
from neuromorph.io.tables.frames import write_table
from neuromorph.mesh.distance import symmetric_maq, symmetric_rmse
from neuromorph.mesh.solids import Solid, solid_of
from neuromorph.pipeline.batch.files import open_mesh_file
from neuromorph.pipeline.batch.loading import load_mesh
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.inputs import Source, find_inputs, shown
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

COLUMNS = ("name", "rmse", "volume_a", "volume_b")

Pair = tuple[Source, Source]
Row = tuple[str, float, float, float]


@dataclass(frozen=True)
class Comparison:
    """The mean symmetric RMSE of so many `pairs`, µm, and the MAQ of their volumes as a share."""

    pairs: int
    mean_rmse: float
    maq: float
    failures: tuple[Failure, ...] = ()


def compare(
    a: Path | str,
    b: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    all_pieces: bool = False,
) -> Comparison:
    """Write `name,rmse,volume_a,volume_b` for two meshes, or for two folders matched by name.

    Each mesh stands for its largest piece, unless `all_pieces` is set. A pair that cannot be read
    is left out and listed among the failures; a mesh without a partner is named in a warning.
    """
    pairs, output = _pairs(Path(a), Path(b)), Path(output)
    files = [source.path for pair in pairs for source in pair]
    refuse_overwrite(files, [output])
    sidecars = [path for path in map(sidecar_path, files) if path.is_file()]
    names = [first.name for first, _ in pairs]
    stamp = Stamp(output, [*files, *sidecars, names, settings.scale, settings.z_scale, all_pieces])
    if not settings.force and stamp.is_current():
        return Comparison(*stamp.summary)

    results = list(_results(pairs, settings, all_pieces))
    failures = tuple(result for result in results if isinstance(result, Failure))
    table = pd.DataFrame([row for row in results if not isinstance(row, Failure)], columns=COLUMNS)
    if table.empty:
        raise InputError(f"no pair of {a} and {b} could be compared.")
    write_table(output, table)
    maq = symmetric_maq(table["volume_a"].to_numpy(), table["volume_b"].to_numpy())
    summary = len(table), float(np.mean(table["rmse"])), maq
    if not failures:
        stamp.record([output], summary)
    return Comparison(*summary, failures)


def _pairs(a: Path, b: Path) -> list[Pair]:
    first, second = (find_inputs([path], suffixes.MESHES) for path in (a, b))
    if a.is_file() and b.is_file():
        return [(first[0], second[0])]
    partners = {source.name: source for source in second}
    pairs = [(source, partners[source.name]) for source in first if source.name in partners]
    if not pairs:
        raise UsageError(
            f"{a} and {b} have no name in common, such as {first[0].name} or {second[0].name}. "
            "Folders are matched by the paths below them, without the extension."
        )
    matched = {source.name for source, _ in pairs}
    if a.is_dir() and b.is_dir():
        for source in (source for source in first + second if source.name not in matched):
            log.warning("%s: the other folder has no mesh of this name.", shown(source.path))
    return pairs


def _results(pairs: list[Pair], settings: Settings, all_pieces: bool) -> Iterator[Row | Failure]:
    with open_executor(settings) as executor:
        outcomes = executor.attempt(partial(_row, settings, all_pieces), pairs)
        for outcome in with_progress(outcomes, len(pairs), "compare"):
            if outcome.error:
                log.error("%s", outcome.error)
                yield Failure("compare", outcome.item[0].name, outcome.error)
            else:
                yield outcome.value


def _row(settings: Settings, all_pieces: bool, pair: Pair) -> Row:
    first, second = (_solid(source, settings, all_pieces) for source in pair)
    return pair[0].name, symmetric_rmse(first.surface, second.surface), first.volume, second.volume


def _solid(source: Source, settings: Settings, all_pieces: bool) -> Solid:
    with blaming(source.path):
        solid = solid_of(load_mesh(open_mesh_file(source), settings), all_pieces=all_pieces)
    for note in solid.notes:
        log.warning("%s: %s.", shown(source.path), note)
    return solid
