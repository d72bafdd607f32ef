"""Doing the jobs that are out of date."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from neuromorph.errors import MissingDependencyError, OutputError
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.job import Job
from neuromorph.pipeline.batch.late import Late
from neuromorph.pipeline.batch.ledger import Record
from neuromorph.pipeline.batch.stage import Stage
from neuromorph.pipeline.batch.tally import Tally
from neuromorph.pipeline.batch.workforce import Workforce
from neuromorph.pipeline.stamps import freshen
from neuromorph.pipeline.workers.outcome import Outcome, WorkerLostError
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

# The exact geodesics of a real spine take milliseconds, and those of a large soma seconds.
_EXACT_GEODESICS_SECONDS = 120


@dataclass(frozen=True)
class Runner:
    """Runs one stage's jobs, and enters each in the ledger and the tally."""

    destination: Destination
    workforce: Workforce
    tally: Tally

    def out_of_date(self, jobs: Sequence[Job], settings: Settings) -> list[Job]:
        """The jobs to do. The others are counted as they stand."""
        ledger, pending = self.destination.ledger, []
        for job in jobs:
            record = None if settings.force else ledger.read(job.name)
            if record is None or record.fingerprint != job.fingerprint:
                pending.append(job)
            elif altered := ledger.altered(record):
                ledger.retire(altered)  # Someone may have edited it by hand.
                pending.append(job)
            else:
                self.tally.records[job.name] = replace(record, rows={}, outputs={})
                if record.outputs:
                    inputs = filter(None, [job.file.path, settings.points])
                    freshen([ledger.folder / path for path in record.outputs], inputs)
        return pending

    def run(self, stage: Stage, jobs: Sequence[Job], settings: Settings) -> None:
        """Do the jobs. One that fails costs only itself."""
        for outcome in with_progress(self._outcomes(stage, jobs, settings), len(jobs), stage.name):
            job: Job = outcome.item
            if isinstance(outcome.exception, MissingDependencyError):
                raise outcome.exception
            if outcome.error is None:
                record = replace(outcome.value, outputs={})
                self.tally.add(job.name, job.file.path, record, outcome.seconds)
            else:
                self.fail(job.name, job.file.path, outcome.error, outcome.seconds)

    def fail(self, name: str, path: Path, error: str, seconds: float = 0.0) -> None:
        """Put a failure on record, which also retires what the object gave before."""
        ledger = self.destination.ledger
        record = Record(ledger.relative(path), reason=error.removeprefix(f"{path}: "))
        with suppress(OutputError):  # On a full disk, the cause has just been reported.
            ledger.write(name, record)
        self.tally.add(name, path, record, seconds)

    def _outcomes(self, stage: Stage, jobs: Sequence[Job], settings: Settings) -> Iterator[Outcome]:
        if stage.name != "features" or settings.features.geodesics != "exact":
            yield from self._attempt(stage, jobs, settings)
            return
        lost = []
        seconds = min(settings.limits.seconds, _EXACT_GEODESICS_SECONDS)
        for outcome in self._attempt(stage, jobs, settings, seconds):
            if isinstance(outcome.exception, WorkerLostError):
                note = "the exact solver crashed or ran away, so the heat method measured it"
                lost.append(replace(outcome.item, notes=(note,)))
            else:
                yield outcome
        by_heat = settings.features.model_copy(update={"geodesics": "heat"})
        yield from self._attempt(stage, lost, settings.replace(features=by_heat))

    def _attempt(
        self, stage: Stage, jobs: Sequence[Job], settings: Settings, seconds: float | None = None
    ) -> Iterator[Outcome]:
        perform = Late("neuromorph.pipeline.batch.work:perform", stage, self.destination, settings)
        return self.workforce.attempt(perform, jobs, seconds)
