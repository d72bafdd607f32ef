"""What a stage declares, what its work is handed and gives back, and what its command returns."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from neuromorph.errors import InputError
from neuromorph.io.atomic import reporting
from neuromorph.pipeline.engine.inputs import Source, shown
from neuromorph.pipeline.workers import Executor, with_progress
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

Value = TypeVar("Value")


@dataclass(frozen=True)
class Failure:
    """An object that a stage could not do, and why."""

    stage: str
    name: str
    reason: str


@dataclass(frozen=True, slots=True)
class Job:
    """One piece of work that is either up to date or done anew.

    Attributes:
        name: The object's name.
        inputs: All but the settings that its result depends on, by role: plain values, lists and
            dataclasses. Any path among them counts by its content.
        sources: The user's files or folders that it stands for.
        hints: What the work should know, although a change of it is no reason to redo the job.
        refusal: Why it cannot be done, if that is known already.
    """

    name: str
    inputs: dict[str, Any]
    sources: tuple[Path, ...]
    hints: dict[str, Any] = field(default_factory=dict)
    refusal: str = ""


@dataclass(frozen=True)
class Task:
    """A job in hand. `task["role"]` is one of its inputs.

    The work writes to `task.path(...)`. Once it has ended well, the engine moves those files to
    `folder`. `file` is the output that the user named, or the chief one of a whole-table stage.
    """

    stage: "Stage"
    job: Job
    settings: Settings
    folder: Path
    file: Path | None
    scratch: Path
    executor: Executor
    failures: list[Failure] = field(default_factory=list)

    def __getitem__(self, role: str) -> Any:
        return self.job.inputs[role]

    @property
    def output(self) -> Path:
        """The file, or else the folder, as a message should name it."""
        return shown(self.file or self.folder)

    def path(self, name: str | None = None) -> Path:
        """Where to write the output `name`, counted from the folder. By default it is `file`."""
        path = self.scratch / (name or (self.file or self.folder).name)
        with reporting(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def fail(self, name: str, reason: str, where: Path | None = None) -> None:
        """Leave out one part of the input. The command ends with status 1, and tries it again."""
        log.error("%s: %s", shown(where) if where else name, reason)
        self.failures.append(Failure(self.stage.name, name, reason))

    def each(
        self, function: Callable[[Source], Value], sources: Sequence[Source]
    ) -> dict[Source, Value]:
        """What a function gives for each file, in workers. A bad file is left out."""
        values = {}
        outcomes = self.executor.attempt(function, sources)
        for outcome in with_progress(outcomes, len(sources), self.stage.name):
            source = outcome.item
            if outcome.error is None:
                values[source] = outcome.value
                continue
            reason = outcome.error.removeprefix(f"{source.path}: ")
            if len(sources) == 1:
                raise InputError(f"{shown(source.path)}: {reason}")
            self.fail(source.name, reason, source.path)
        if not values:
            raise InputError(f"none of the {len(sources)} files could be used. See why above.")
        return values


@dataclass(frozen=True)
class Made:
    """What a job gives besides its files. All of it is plain JSON, and is kept on record.

    Attributes:
        warnings: What the user should know. The engine prints them.
        products: The files that a later stage takes, counted from the folder.
        rows: The job's rows of the tables that gather a batch, by table: `spines` goes to
            spines.csv, and `TABLE` to the table that the user named. A row without a `name` gets
            the job's.
        summary: Whatever the command's function returns or prints, also when it is up to date.
    """

    warnings: Sequence[str] = ()
    products: Sequence[str] = ()
    rows: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    summary: Any = None


TABLE = "table"


@dataclass(frozen=True, repr=False)
class Result:
    """What a command did, whether now or in an earlier run that still holds.

    Attributes:
        output: The folder or the file that was written.
        names: The objects that are done.
        products: The name and path of each file that a later stage takes.
        failures: The objects that could not be done, each with its `name` and `reason`.
        warnings: What to know about the objects, by name.
        summaries: What else the stage has to say of each object, by name.
        settings: Those that were used, with the kind and the z-scale filled in.
        jobs: The jobs as they were planned.
    """

    output: Path
    names: tuple[str, ...]
    products: tuple[Source, ...]
    failures: tuple[Failure, ...]
    warnings: dict[str, tuple[str, ...]]
    summaries: dict[str, Any]
    settings: Settings
    jobs: tuple[Job, ...]

    @property
    def summary(self) -> Any:
        """The summary of a stage that is a single job."""
        return next(iter(self.summaries.values()), None)

    @property
    def exit_status(self) -> int:
        """0 if all is done, 1 if some inputs failed, 2 if all did."""
        return 0 if not self.failures else 1 if self.names else 2

    def __repr__(self) -> str:
        counts = f"{len(self.names)} done, {len(self.warnings)} warned, {len(self.failures)} failed"
        return f"<{type(self).__name__} {shown(self.output)}: {counts}>"


@dataclass(repr=False)
class Run:
    """How far a `run` has come, and at its end how it went.

    Attributes:
        settings: The run's settings, with the kind and the z-scale filled in.
        places: Where each stage writes, by its name.
        meshes: The input's meshes, converted if they had to be.
        results: What each stage that has ended well returned, by its name.
        failures: The objects and the stages that failed.
        reports: The pages that were written.
    """

    settings: Settings
    places: dict[str, Path]
    meshes: Sequence[Source] = ()
    results: dict[str, Any] = field(default_factory=dict)
    failures: tuple[Failure, ...] = ()
    reports: tuple[Path, ...] = ()

    @property
    def output(self) -> Path:
        """The folder of all results."""
        return self.settings.output

    @property
    def report(self) -> Path | None:
        """The last page that was written."""
        return self.reports[-1] if self.reports else None

    @property
    def table(self) -> Path | None:
        """The table of features, if there is one."""
        return self.made("features")

    @property
    def warnings(self) -> dict[str, tuple[str, ...]]:
        """What the stages so far have said of each object."""
        gathered: dict[str, tuple[str, ...]] = {}
        for result in self.results.values():
            for name, notes in result.warnings.items() if isinstance(result, Result) else ():
                gathered[name] = (*gathered.get(name, ()), *notes)
        return gathered

    def enter(self, stage: str, result: object) -> None:
        """Note that a stage has ended well, if perhaps without some of its objects."""
        self.results[stage] = result
        self.failures += result.failures if isinstance(result, Result) else ()

    def made(self, stage: str) -> Path | None:
        """The output of a stage, if this run has brought it up to date."""
        return self.places[stage] if stage in self.results else None

    def __repr__(self) -> str:
        return f"<Run {shown(self.output)}: {', '.join(self.results)}; {len(self.failures)} failed>"


@dataclass(frozen=True)
class InRun:
    """A stage's part in `run`.

    Attributes:
        call: Does the stage, given the run so far and the place to write to.
        needs: The stages that it cannot do without. If one fails, it is skipped.
        after: Other stages whose results it takes if they are there.
        by_default: Whether to do it when the configuration lists no stages.
        report: The page to point the user to, counted from the place.
    """

    call: Callable[[Run, Path], object]
    needs: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    by_default: Callable[[Run], bool] | bool = True
    report: str | None = None

    def is_usual(self, run: Run) -> bool:
        """What `by_default` says of a run."""
        return self.by_default if isinstance(self.by_default, bool) else self.by_default(run)


@dataclass(frozen=True)
class Fallback:
    """The `settings` for a second try at a job that crashed or took over `seconds`."""

    settings: Settings
    seconds: float
    warning: str


@dataclass(frozen=True)
class Stage:
    """A command, declared once in a module of `pipeline.stages`, where `run` and `api` find it.

    Attributes:
        name: Its name in messages and in a configuration's `stages`.
        function: The command as a Python function. `api` offers it under its own name.
        work: Does one job. It imports the science itself, so that declaring a stage is quick.
        reads: The endings of the files that it looks for in a folder.
        writes: The name of its output file or folder in a run.
        uses: The settings that can change its results, as dotted keys, or those for each kind.
        in_run: Its part in `run`, if it has one.
        fallback: Gives the second try for some settings, if there is one.
    """

    name: str
    function: Callable[..., Any] | None
    work: Callable[[Task], Made | None] | None = None
    reads: tuple[str, ...] = ()
    writes: str = ""
    uses: tuple[str, ...] | dict[str, tuple[str, ...]] = ()
    in_run: InRun | None = None
    fallback: Callable[[Settings], Fallback | None] | None = None

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """The values of `uses`, by dotted key."""
        keys = self.uses[settings.kind or "soma"] if isinstance(self.uses, dict) else self.uses
        return {key: reduce(getattr, key.split("."), settings) for key in keys}
