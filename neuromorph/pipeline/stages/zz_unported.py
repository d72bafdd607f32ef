"""Declarations for the stages that are not yet on the engine."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from neuromorph.pipeline.engine.stage import InRun, Run, Stage


def _late(module: str, name: str) -> Callable[..., Any]:
    def call(*arguments: Any, **more: Any) -> Any:
        function = getattr(importlib.import_module(f"neuromorph.pipeline.{module}"), name)
        return function(*arguments, **more)

    call.__name__ = name
    return call


def _explain(run: Run, place: Path) -> object:
    from neuromorph.pipeline.batch.files import open_mesh_file
    from neuromorph.pipeline.batch.job import Job
    from neuromorph.pipeline.explaining.record import RunRecord

    record, clusters = None, run.places["cluster"]
    if measured := run.results["features"]:
        jobs = tuple(
            Job(
                j.name,
                file := open_mesh_file(j.inputs["file"]),
                j.inputs.get("point"),
                None,
                (),
                str(file.digest),
            )
            for j in measured.jobs
            if not j.refusal
        )
        record = RunRecord(jobs, measured.settings, run.failures, run.warnings)
    more = {"model": clusters / "model.json", "classes": run.made("classify"), "run": record}
    return _late("explaining.explain", "explain")(run.table, clusters, place, run.settings, **more)


_classify, _cluster = (
    _late("classifying.classify", "classify"),
    _late("clustering.cluster", "cluster"),
)
_simulate = _late("simulating.simulate", "simulate")
CLASSIFY = Stage(
    "classify",
    _classify,
    writes="classes.csv",
    in_run=InRun(
        lambda run, place: _classify(run.table, place, run.settings),
        ("features",),
        by_default=lambda run: run.settings.kind == "spine",
    ),
)
CLUSTER = Stage(
    "cluster",
    _cluster,
    writes="clusters",
    in_run=InRun(lambda run, place: _cluster(run.table, place, run.settings), ("features",)),
)
SIMULATE = Stage(
    "simulate",
    _simulate,
    writes="simulated",
    in_run=InRun(
        lambda run, place: _simulate(run.places["cluster"], place, run.settings), ("cluster",)
    ),
)
EXPLAIN = Stage(
    "explain",
    _late("explaining.explain", "explain"),
    writes="report",
    in_run=InRun(_explain, ("features", "cluster"), ("classify",), report="report.html"),
)
UNPORTED = {
    "assign": "clustering.assign",
    "compare": "compare",
    "inspect": "inspection",
    "realism": "simulating.realism",
    "measure_arbors": "arbor.measure",
    "fit_arbors": "arbor.fit",
    "simulate_arbors": "arbor.simulate",
    "compare_arbors": "arbor.compare",
    "fit_tips": "tips",
    "simulate_tips": "tips",
}
globals().update(
    {name: Stage(f"old {name}", _late(module, name)) for name, module in UNPORTED.items()}
)
