"""Choosing the objects of a run to show in the report, and drawing each as it was measured."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.sidecars import read_sidecar
from neuromorph.pipeline.batch.files import open_mesh_file
from neuromorph.pipeline.batch.job import Job, MeshFile
from neuromorph.pipeline.batch.loading import load_specimen
from neuromorph.pipeline.explaining.record import RunRecord
from neuromorph.pipeline.inputs import Source
from neuromorph.pipeline.steps.features import measure
from neuromorph.pipeline.workers.executors import Executor
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.report.checks import Checks, Tile, check_picture
from neuromorph.report.plates import Plate
from neuromorph.settings.root import Settings

# A measured mesh may have been repaired since it was cut, but no more than that.
_STAGES_BACK = 2


def checks_of(run: RunRecord, most: int, executor: Executor) -> Checks:
    """A tile for `most` of the run's objects, those with warnings first, and its failures."""
    failed = {failure.name for failure in run.failures if failure.stage == "features"}
    jobs = [job for job in run.jobs if job.name not in failed]
    warnings = {job.name: _warnings(job, run) for job in jobs}
    warned = [job for job in jobs if warnings[job.name]]
    shown = _spread(warned, most)
    shown += _spread([job for job in jobs if not warnings[job.name]], most - len(shown))
    outcomes = executor.attempt(partial(_picture, run.settings), shown)
    tiles = [
        Tile(done.item.name, done.value, warnings[done.item.name], done.error)
        for done in with_progress(outcomes, len(shown), "Drawing the check gallery")
    ]
    failures = tuple((failure.stage, failure.name, failure.reason) for failure in run.failures)
    return Checks(tuple(tiles), len(jobs), len(warned), failures)


def _warnings(job: Job, run: RunRecord) -> tuple[str, ...]:
    sidecar = read_sidecar(job.file.path)
    earlier = sidecar.warnings if sidecar else ()
    return tuple(dict.fromkeys([*earlier, *run.warnings.get(job.name, ())]))


def _spread(jobs: Sequence[Job], count: int) -> list[Job]:
    """So many jobs from all through the list, as its start would show only the first folder."""
    return [jobs[at] for at in np.linspace(0, len(jobs) - 1, min(count, len(jobs)), dtype=int)]


def _picture(settings: Settings, job: Job) -> Plate:
    shape = measure(load_specimen(job, settings), settings)
    whole = None
    # The picture is worth having even if the mesh that it was cut from has gone.
    with suppress(InputError):
        if source := _cut_from(job.file.path) or job.dendrite:
            whole = load_specimen(replace(job, dendrite=source), settings).dendrite
    return check_picture(shape.mesh, shape.stack, whole)


def _cut_from(path: Path) -> MeshFile | None:
    """The mesh that `segment` cut this one from, if it did."""
    for _ in range(_STAGES_BACK):
        sidecar = read_sidecar(path)
        if (
            not sidecar
            or not sidecar.source
            or sidecar.source.suffix.lower() not in suffixes.MESHES
        ):
            return None
        path = sidecar.source
        if sidecar.stage == "segment":
            return open_mesh_file(Source(path.stem, path))
    return None
