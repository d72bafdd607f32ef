"""Looking at meshes without changing or writing anything."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from trimesh import Trimesh

from neuromorph.io import suffixes
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import boundary_loops, is_closed, piece_labels
from neuromorph.pipeline.batch.files import open_mesh_file
from neuromorph.pipeline.batch.loading import load_mesh
from neuromorph.pipeline.batch.unpacking import unpack
from neuromorph.pipeline.inputs import Inputs, Source, as_paths, shown
from neuromorph.pipeline.mesh_stages import find_meshes
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.shape.sizes import likely_unit

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Findings:
    """One object after cleaning. `size` is along x, y and z; only a closed mesh has a `volume`."""

    name: str
    faces: int
    pieces: int
    holes: int
    size: tuple[float, ...]
    volume: float | None
    likely_unit: str | None
    notes: tuple[str, ...]


def inspect(inputs: Inputs, settings: Settings = DEFAULTS) -> Iterator[Findings | Failure]:
    """What is found in each object of the files and folders, or why a file cannot be read."""
    sources = find_meshes(as_paths(inputs), settings)
    with open_executor(settings) as executor:
        outcomes = executor.attempt(partial(_inspect_file, settings), sources)
        for outcome in with_progress(outcomes, len(sources), "inspect"):
            if outcome.error:
                reason = outcome.error.removeprefix(f"{outcome.item.path}: ")
                log.error("%s: %s", shown(outcome.item.path), reason)
                yield Failure("inspect", outcome.item.name, reason)
            else:
                yield from outcome.value


def _inspect_file(settings: Settings, source: Source) -> list[Findings]:
    file = open_mesh_file(source)
    if source.path.suffix.lower() not in suffixes.CONTAINERS:
        return [_findings(source.name, load_mesh(file, settings), ())]
    result = unpack(file, settings)
    return [
        _findings(source.name + product.suffix, product.mesh, result.warnings + product.warnings)
        for product in result.products
    ]


def _findings(name: str, stored: Trimesh, notes: tuple[str, ...]) -> Findings:
    cleaned = clean(stored)
    mesh = cleaned.mesh
    return Findings(
        name,
        faces=len(stored.faces),
        pieces=int(piece_labels(mesh).max()) + 1,
        holes=len(boundary_loops(mesh)),
        size=tuple(np.ptp(mesh.vertices, axis=0).tolist()),
        volume=abs(volume(mesh)) if is_closed(mesh) else None,
        likely_unit=likely_unit(mesh),
        notes=notes + cleaned.changes.notes,
    )
