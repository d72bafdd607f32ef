"""Working through many tracings, of which some may be unusable."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

from neuromorph.arbor.tree import Tracing
from neuromorph.errors import InputError
from neuromorph.io.tracings import SUFFIXES, read_tracing, z_factor
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.inputs import Inputs, Source, as_paths, find_inputs, shown
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import Executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

Value = TypeVar("Value")
Work: TypeAlias = Callable[[Tracing, Settings], tuple[Value, tuple[str, ...]]]
"""What a stage takes from one tracing, with notes for the user."""


@dataclass(frozen=True)
class Written:
    """A stage's chief output, and the tracings that it had to leave out."""

    path: Path
    failures: tuple[Failure, ...] = ()


def find_tracings(inputs: Inputs, outputs: Sequence[Path]) -> list[Source]:
    """The tracings in files and folders, none of which may be among the `outputs`."""
    sources = find_inputs(as_paths(inputs), SUFFIXES)
    refuse_overwrite((source.path for source in sources), outputs)
    return sources


def stamp_for(output: Path, groups: Sequence[Sequence[Source]], settings: Settings) -> Stamp:
    """The stamp of an output that is made from groups of tracings."""
    names = [[source.name for source in group] for group in groups]
    paths = [source.path for group in groups for source in group]
    reading = [settings.scale, z_factor(settings), settings.arbor, settings.seed]
    return Stamp(output, [names, *paths, *reading])


def read_each(
    stage: str, work: Work[Value], sources: Sequence[Source], executor: Executor, settings: Settings
) -> tuple[dict[Source, Value], tuple[Failure, ...]]:
    """What `work` takes from each usable tracing, and the failures. Both are told to the user."""
    values, failures = {}, []
    outcomes = executor.attempt(partial(_read_one, work, settings), sources)
    for outcome in with_progress(outcomes, len(sources), f"arbor {stage}"):
        source = outcome.item
        if outcome.error is None:
            values[source], notes = outcome.value
            for note in notes:
                log.warning("%s: %s.", shown(source.path), note)
            continue
        reason = outcome.error.removeprefix(f"{source.path}: ")
        if len(sources) == 1:
            raise InputError(f"{shown(source.path)}: {reason}")
        log.error("%s: %s", shown(source.path), reason)
        failures.append(Failure(f"arbor {stage}", source.name, reason))
    if not values:
        raise InputError(f"none of the {len(sources)} tracings could be used. See why above.")
    return values, tuple(failures)


def _read_one(
    work: Work[Value], settings: Settings, source: Source
) -> tuple[Value, tuple[str, ...]]:
    tracing, notes = read_tracing(source.path, settings)
    value, more = work(tracing, settings)
    return value, notes + more
