"""Every stage of a configuration, one after the other."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neuromorph.errors import InputError, UsageError
from neuromorph.io import suffixes
from neuromorph.pipeline.batch.tally import Batch
from neuromorph.pipeline.explaining.record import RunRecord
from neuromorph.pipeline.mesh_run import TABLE_STAGES, run_mesh_stages
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """How a run ended. `report` is the page, if `explain` wrote one."""

    output: Path
    failures: tuple[Failure, ...]
    report: Path | None


def run(settings: Settings) -> Run:
    """Bring `settings.output` up to date with `settings.input`: meshes, or one feature table.

    Each stage gets only what the stage before it holds to be current.
    """
    if not settings.input:
        raise UsageError("the configuration names no input. Add a line like 'input: neurons'.")
    table, batches = settings.input[0], list[Batch]()
    if table.suffix.lower() not in suffixes.TABLES or table.is_dir():
        table, batches = settings.output / "features.csv", run_mesh_stages(settings)
    elif len(settings.input) > 1:
        raise UsageError(f"{table}: a run starts from meshes or from one table, not from more.")
    kind = batches[-1].settings.kind if batches else settings.kind
    stages = set(settings.stages or TABLE_STAGES) & set(TABLE_STAGES)
    if kind != "spine" and not settings.stages:
        stages.remove("classify")
    if stages and batches and batches[-1].output.is_dir():
        raise UsageError("stages: the later stages need a table. Add features to the list.")
    tables = _TableStages(table, settings, batches)
    report = tables.run(stages)
    return Run(settings.output, tuple(tables.failures), report)


@dataclass
class _TableStages:
    """A stage that refuses the table costs only itself and those that need its results."""

    table: Path
    settings: Settings
    batches: list[Batch]
    failures: list[Failure] = field(init=False)

    def __post_init__(self) -> None:
        self.failures = [failure for batch in self.batches for failure in batch.failures]

    def run(self, stages: Collection[str]) -> Path | None:
        from neuromorph.pipeline.classifying.classify import classify
        from neuromorph.pipeline.clustering.cluster import cluster
        from neuromorph.pipeline.explaining.explain import explain
        from neuromorph.pipeline.simulating.simulate import simulate

        output, table = self.settings.output, self.table
        model, classes = output / "clusters" / "model.json", output / "classes.csv"
        has_classes = "classify" in stages and self._attempt(classify, table, classes)
        if "cluster" in stages and not self._attempt(cluster, table, model.parent):
            return None
        if "simulate" in stages:
            self._attempt(simulate, model, output / "simulated")
        if "explain" not in stages:
            return None
        more = {"model": model, "classes": classes if has_classes else None, "run": self._record()}
        paths = table, model.with_name("assignments.csv"), output / "report"
        return output / "report" / "report.html" if self._attempt(explain, *paths, **more) else None

    def _attempt(self, stage: Callable[..., Any], *paths: Path, **more: Any) -> bool:
        try:
            stage(*paths, self.settings, **more)
        except (InputError, UsageError) as error:
            if not self.batches and stage.__name__ == "cluster":
                raise
            log.error("%s: %s", stage.__name__, error)
            self.failures.append(Failure(stage.__name__, paths[0].name, str(error)))
            return False
        return True

    def _record(self) -> RunRecord | None:
        if not self.batches:
            return None
        warnings: dict[str, tuple[str, ...]] = {}
        for batch in self.batches:
            for name, notes in batch.warnings.items():
                warnings[name] = (*warnings.get(name, ()), *notes)
        measuring = self.batches[-1]
        return RunRecord(measuring.jobs, measuring.settings, tuple(self.failures), warnings)
