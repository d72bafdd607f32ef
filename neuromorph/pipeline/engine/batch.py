"""Bringing a stage's outputs up to date: a job a file, or one job for a whole table."""

import logging
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from neuromorph.errors import MissingDependencyError, OutputError, UsageError
from neuromorph.notes import commonest, kind_of
from neuromorph.pipeline.engine.inputs import Source, absolute, shown
from neuromorph.pipeline.engine.outputs import Outputs, freshen, hashes_in
from neuromorph.pipeline.engine.records import Record, Records, fingerprint, located, paths_in
from neuromorph.pipeline.engine.stage import Failure, Job, Made, Result, Stage, Task
from neuromorph.pipeline.engine.tables import Destination, Tables, without_bulk
from neuromorph.pipeline.workers import Executor, with_progress
from neuromorph.pipeline.workers.worker import Outcome, WorkerLostError
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_WARNINGS_SHOWN, _REPEATS_SHOWN = 10, 3
_WHOLE = "whole"


def run_once(
    stage: Stage,
    inputs: Mapping[str, Any],
    output: Path | str,
    settings: Settings,
    *,
    chief: str | None = None,
    sources: Sequence[Path] | None = None,
    hints: Mapping[str, Any] | None = None,
    quiet: bool = False,
) -> Result:
    """Do a stage that is one job, in this process, unless it is up to date. Errors are raised.

    `output` is a file, or with `chief` the folder of the file of that name. `inputs`, `sources` and
    `hints` are those of `Job`. The sources are by default the first path among the inputs.
    """
    file = absolute(Path(output, chief or ""))
    sources = list(paths_in(dict(inputs)))[:1] if sources is None else sources
    job = Job(file.name, dict(inputs), tuple(map(absolute, sources)), dict(hints or {}))
    batch = Batch(stage, [job], Destination(file.parent, file), settings)
    batch.records = Records(file.parent, _WHOLE)
    with batch.outputs as outputs, Executor(settings) as executor:
        outputs.refuse_overwrite([file])
        for _, wanted in batch.out_of_date():
            scratch = outputs.scratch / _WHOLE
            task = Task(stage, job, settings, file.parent, file, scratch, executor)
            made = _perform(stage, task)
            batch.enter(job, wanted, made, task.scratch, 0.0)
            batch.failures += task.failures
            for warning in made.warnings:
                log.warning("%s", warning)
    if not batch.seconds and not quiet:
        log.info("%s is up to date.", shown(file))
    return replace(batch.result(), output=Path(output))


class Batch:
    """One stage's jobs, of which any may fail. Workers do them, and only this process writes."""

    def __init__(
        self, stage: Stage, jobs: Sequence[Job], destination: Destination, settings: Settings
    ) -> None:
        self.stage, self.jobs, self.destination, self.settings = stage, jobs, destination, settings
        self.records = destination.records
        self.ended: dict[str, Record] = {}
        self.seconds: dict[str, float] = {}
        self.failures: list[Failure] = []
        self._used = stage.settings_used(settings)
        self._files = {*paths_in([self._used, [(job.inputs, job.sources) for job in jobs]])}
        self._lists = [*filter(None, [settings.points, settings.corrections])]
        self._files.update(self._lists)
        self.outputs = Outputs(destination.folder, settings, self._files, destination.is_hidden)
        self._said: Counter[str] = Counter()
        self._shown = 0

    def run(self, executor: Executor, given: Sequence[Path] | None) -> Result:
        """Do the jobs that are out of date, and write the tables.

        `given` are the places that the jobs' files were found in. With None, the jobs are all that
        the destination is to hold.
        """
        destination, quiet = self.destination, self.destination.is_hidden
        if destination.object_file and len(self.jobs) > 1:
            raise UsageError(
                f"{shown(destination.object_file)}: {len(self.jobs)} objects cannot share one "
                "file. Give -o a folder."
            )
        with self.outputs:
            self.outputs.refuse_overwrite([destination.file or destination.table("status")])
            for job in self._do(self.out_of_date(), executor):
                if not quiet:
                    self._tell(job)
            if destination.file is None:
                self._withdraw_orphans(given)
            if not quiet:
                given = [absolute(path) for path in given or self.settings.input]
                tables = Tables(destination, self.outputs, self.ended, self.seconds, given)
                self._sum_up(tables.write())
        if destination.is_table and destination.file:
            freshen([destination.file], self._files)
        return self.result()

    def out_of_date(self) -> list[tuple[Job, Record]]:
        """The jobs to do, each with its sources and fingerprint. The others count as ended."""
        hashes: dict[Path, str | None] = {}
        common = fingerprint(self.stage.name, self._used, hashes=hashes)
        shared, pending = [*hashes, *self._lists], []
        for job in self.jobs:
            digest = fingerprint(common, job.inputs, hashes=hashes)
            wanted = Record(self.outputs.relative(job.sources), digest)
            if job.refusal or not (record := self.outputs.current(self.records, job.name, wanted)):
                pending.append((job, wanted))
                continue
            self.ended[job.name] = without_bulk(record)
            if outputs := [self.outputs.folder / path for path in record.outputs]:
                freshen(outputs, [*shared, *job.sources, *paths_in(job.inputs)])
        return pending

    def enter(self, job: Job, wanted: Record, made: Record, scratch: Path, seconds: float) -> None:
        """Put a finished job's files in place and on record."""
        record = replace(made, sources=wanted.sources, fingerprint=wanted.fingerprint)
        self.outputs.commit(self.records, job.name, record, scratch)
        self.ended[job.name], self.seconds[job.name] = without_bulk(record), seconds
        if record.outputs:
            shutil.rmtree(scratch, ignore_errors=True)

    def protect(self, paths: Iterable[Path]) -> None:
        """Count more files among the inputs, which are never written over."""
        self._files.update(paths)

    def products(self, name: str) -> list[Source]:
        """The files of an ended job that a later stage takes."""
        paths = self.ended[name].products
        return [Source(path.rpartition(".")[0], self.destination.folder / path) for path in paths]

    def result(self) -> Result:
        """How the batch ended."""
        done = {name: record for name, record in sorted(self.ended.items()) if not record.reason}
        return Result(
            output=self.destination.file or self.destination.folder,
            names=tuple(done),
            products=tuple(product for name in done for product in self.products(name)),
            failures=tuple(sorted(self.failures, key=lambda failure: failure.name)),
            warnings={name: tuple(each.warnings) for name, each in done.items() if each.warnings},
            summaries={name: r.summary for name, r in done.items() if r.summary is not None},
            settings=self.settings,
            jobs=tuple(self.jobs),
        )

    def _do(self, pending: list[tuple[Job, Record]], executor: Executor) -> Iterator[Job]:
        """Each job as it ends. An error that is no fault of one input stops the batch."""
        for job, wanted in pending:
            if job.refusal:
                self._fail(job, wanted, job.refusal, 0.0)
                yield job
        numbered = [(number, job) for number, (job, _) in enumerate(pending) if not job.refusal]
        if not numbered:
            return
        outcomes = self._outcomes(numbered, executor)
        for outcome in with_progress(outcomes, len(numbered), self.stage.name):
            number, job = outcome.item
            if isinstance(outcome.exception, MissingDependencyError | OutputError):
                raise outcome.exception
            wanted, scratch = pending[number][1], self.outputs.scratch / str(number)
            if outcome.error is None:
                self.enter(job, wanted, outcome.value, scratch, outcome.seconds)
            else:
                self._fail(job, wanted, outcome.error, outcome.seconds)
            yield job

    def _outcomes(self, jobs: list[tuple[int, Job]], executor: Executor) -> Iterator[Outcome]:
        executor.require_shared(self.outputs.scratch)
        # After an error, the workers must stop before their scratch folder is removed.
        self.outputs.push(lambda error, *_: executor.close() if error else None)
        bench = _Bench(self.stage, self.settings, self.destination, self.outputs.scratch)
        if not (fallback := self.stage.fallback and self.stage.fallback(self.settings)):
            yield from executor.attempt(bench.perform, jobs)
            return
        lost = []
        for outcome in executor.attempt(bench.perform, jobs, fallback.seconds):
            if isinstance(outcome.exception, WorkerLostError):
                lost.append(outcome.item)
            else:
                yield outcome
        second = replace(bench, settings=fallback.settings, warnings=(fallback.warning,))
        yield from executor.attempt(second.perform, lost)

    def _fail(self, job: Job, wanted: Record, error: str, seconds: float) -> None:
        for path in [*job.sources, *paths_in(job.inputs)]:
            error = error.removeprefix(f"{path}: ")
        record = Record(wanted.sources, reason=error)
        self.outputs.withdraw(self.records, job.name, "came of an input that now fails")
        self.records.write(job.name, record)
        self.ended[job.name], self.seconds[job.name] = record, seconds
        self.failures.append(Failure(self.stage.name, job.name, error))

    def _withdraw_orphans(self, given: Sequence[Path] | None) -> None:
        """Forget other objects whose input has left the places `given`, or no longer holds them.

        Other commands may share the output folder, so their objects stay.
        """
        others = [name for name in self.records.names() if name not in self.ended]
        paths = {absolute(path) for path in given or () if others}
        searched = {path if path.is_dir() else path.parent for path in paths}
        current = {source for job in self.jobs if others for source in job.sources}

        def is_void(source: Path) -> bool:
            has_left = not source.exists() and not searched.isdisjoint(source.parents)
            return has_left or source in current

        for name in others:
            record = self.records.read(name) or Record()
            sources = (located(self.records.folder, source) for source in record.sources)
            if given is None or any(map(is_void, sources)):
                self.outputs.withdraw(self.records, name, "came of an input that is gone")

    def _tell(self, job: Job) -> None:
        record = self.ended[job.name]
        if record.reason:
            is_whole_file = job.refusal or job.sources[0] in paths_in(job.inputs)
            log.error("%s: %s", shown(job.sources[0]) if is_whole_file else job.name, record.reason)
        for warning in record.warnings:
            self._said[kind := kind_of(warning)] += 1
            is_shown = self._shown < _WARNINGS_SHOWN and self._said[kind] <= _REPEATS_SHOWN
            self._shown += is_shown
            log.log(logging.WARNING if is_shown else logging.DEBUG, "%s: %s", job.name, warning)

    def _sum_up(self, status: Path | None) -> None:
        if more := self._said.total() - self._shown:
            where = f"in {shown(status)}" if status else "shown with -v"
            [(usual, count)] = commonest((each.warnings for each in self.ended.values()), 1)
            share = f" {count:,} of {len(self.ended):,} are like: {usual}" * (count > more / 2 > 1)
            log.warning("%d more warnings are %s.%s", more, where, share)
        failed = len(self.failures)
        counts = {
            "done": len(self.seconds) - failed,
            "up to date": len(self.ended) - len(self.seconds),
            "failed": failed,
        }
        if failed < len(self.ended) or failed > 1:
            summary = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
            output = shown(self.destination.file or self.destination.folder)
            log.info("%s: %s → %s", self.stage.name, summary, output)


@dataclass(frozen=True)
class _Bench:
    """What a worker needs to do any job of a batch."""

    stage: Stage
    settings: Settings
    destination: Destination
    scratch: Path
    warnings: tuple[str, ...] = ()

    def perform(self, numbered: tuple[int, Job]) -> Record:
        number, job = numbered
        scratch = self.scratch / str(number)
        shutil.rmtree(scratch, ignore_errors=True)  # What a lost first try has left.
        folder, file = self.destination.folder, self.destination.file
        alone = Executor(self.settings.replace(jobs=1, scheduler=None))
        task = Task(self.stage, job, self.settings, folder, file, scratch, alone)
        record = _perform(self.stage, task)
        return replace(record, warnings=[*self.warnings, *record.warnings])


def _perform(stage: Stage, task: Task) -> Record:
    try:
        made = (stage.work(task) if stage.work else None) or Made()
    except (OutputError, UsageError) as error:
        # The user knows the file by its own name, not by that of its scratch copy.
        raise type(error)(str(error).replace(str(task.scratch), str(shown(task.folder)))) from error
    named = {"name": task.job.name}
    return Record(
        outputs=hashes_in(task.scratch, [*made.products, task.file.name if task.file else ""]),
        is_partial=bool(task.failures),
        products=list(made.products),
        warnings=list(made.warnings),
        rows={table: [named | row for row in rows] for table, rows in made.rows.items() if rows},
        summary=made.summary,
    )
