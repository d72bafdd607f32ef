"""Declarations for the stages that are not yet on the engine."""

import importlib
from collections.abc import Callable
from typing import Any

from neuromorph.pipeline.engine.stage import InRun, Stage


def _late(module: str, name: str) -> Callable[..., Any]:
    def call(*arguments: Any, **more: Any) -> Any:
        function = getattr(importlib.import_module(f"neuromorph.pipeline.{module}"), name)
        return function(*arguments, **more)

    call.__name__ = name
    return call


_simulate = _late("simulating.simulate", "simulate")
SIMULATE = Stage(
    "simulate",
    _simulate,
    writes="simulated",
    in_run=InRun(
        lambda run, place: _simulate(run.places["cluster"], place, run.settings), ("cluster",)
    ),
)
UNPORTED = {
    "realism": "simulating.realism",
    "measure_arbors": "arbor.measure",
    "fit_arbors": "arbor.fit",
    "simulate_arbors": "arbor.simulate",
    "compare_arbors": "arbor.compare",
}
globals().update(
    {name: Stage(f"old {name}", _late(module, name)) for name, module in UNPORTED.items()}
)
