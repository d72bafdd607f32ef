"""`inspect`: how files would be read, without changing or writing anything."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.io import suffixes
from neuromorph.io.containers import companions, is_tracing
from neuromorph.pipeline.engine.inputs import Inputs, Source, absolute, as_paths, find_inputs, shown
from neuromorph.pipeline.engine.stage import Failure, Stage
from neuromorph.pipeline.meshes.files import Frame, open_mesh_file
from neuromorph.pipeline.workers import Executor, with_progress
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from neuromorph.io.findings import Findings, Reading

log = logging.getLogger(__name__)


def inspect(
    inputs: Inputs, settings: Settings = DEFAULTS
) -> Iterator["Findings | Reading | Failure"]:
    """Yield how each file would be read, or why it cannot be.

    Parameters
    ----------
    inputs
        Files or folders of meshes, stacks, tracings, tables or tracks. Of a folder that holds
        meshes or stacks, only those are taken.
    settings
        Those that bear on reading, such as `units`, `voxel_size`, `stack` and `tips`.

    Yields
    ------
    Findings, Reading or Failure
        `Findings` for each object of a mesh or stack, and a `Reading` of any other file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("a.csv").write_text("cell,length\\na,1\\nb,3\\nMean,2\\n")
    >>> next(inspect("a.csv")).facts["rows"]
    '2'
    """
    sources = _sources(as_paths(inputs), settings)
    with Executor(settings) as executor:
        outcomes = executor.attempt(partial(_look_at, settings), sources)
        for outcome in with_progress(outcomes, len(sources), "inspect"):
            if outcome.error:
                reason = outcome.error.removeprefix(f"{outcome.item.path}: ")
                log.error("%s: %s", shown(outcome.item.path), reason)
                yield Failure("inspect", outcome.item.name, reason)
            else:
                yield from outcome.value


def _sources(paths: list[Path], settings: Settings) -> list[Source]:
    """The files that are named, and the shapes in folders, or else their tracings and tables."""
    skip = list(filter(None, [settings.points, settings.dendrites]))
    found, named = find_inputs(paths, INSPECT.reads, skip=skip), set(map(absolute, paths))
    shapes = {source.path for source in found if source.path.suffix.lower() in suffixes.SHAPES}
    kept = shapes or {s.path for s in found if s.path.suffix != ".xml" or is_tracing(s.path)}
    if shapes and (others := len({source.path for source in found} - shapes - named)):
        log.info("%d other files are not shown. Name a table or a tracing to see it.", others)
    sources, covered = [], set[Path]()
    for source in found:
        if (source.path in kept or source.path in named) and source.path not in covered:
            sources.append(source)
            covered.update(companions(source.path))
    return sources


def _look_at(settings: Settings, source: Source) -> "list[Findings | Reading]":
    from neuromorph.io.findings import mesh_findings, table_reading, tracing_reading
    from neuromorph.io.objects import read_objects
    from neuromorph.pipeline.meshes.specimens import scaled

    suffix = source.path.suffix.lower()
    if suffix in suffixes.TRACINGS + suffixes.TABLES:
        read = table_reading if suffix in suffixes.TABLES else tracing_reading
        return [read(source.name, source.path, settings)]
    contents = read_objects(source.path, settings)
    frame = Frame() if contents.in_microns else open_mesh_file(source).remaining(settings)
    return [
        mesh_findings(
            source.name + (found.name and f"/{found.name}"),
            scaled(found.mesh, frame),
            contents.notes + found.notes,
        )
        for found in contents.objects
    ]


INSPECT = Stage("inspect", inspect, reads=suffixes.SHAPES + suffixes.TRACINGS + suffixes.TABLES)
