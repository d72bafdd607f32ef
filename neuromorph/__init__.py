"""Repair, measure, cluster and simulate 3D somas, dendritic spines and arbors.

The names here work on meshes and data frames in memory. `neuromorph.api` has the commands, from
files to files. Each name is imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "errors": ("NeuromorphError",),
    "settings.root": ("Settings",),
    "io.meshes": ("read_mesh", "write_mesh"),
    "io.models.clusters": ("read_model", "write_model"),
    "io.tracings": ("read_tracing",),
    "soma.repair": ("repair_neuron",),
    "soma.segment": ("segment_somas",),
    "soma.measures": ("measure_soma",),
    "spine.repair": ("repair_spine",),
    "spine.detect": ("detect_spines",),
    "spine.measures": ("measure_spine",),
    "imaging.detect": ("detect_stack_spines",),
    "skeleton.trace": ("trace_neuron",),
    "study.comparison": ("compare_groups",),
    "io.models.samplers": ("read_shape_model",),
    "simulation.shapes": ("simulate_shapes",),
    "assembly.cell": ("assemble_cell",),
    "review.spines": ("correct_spines",),
    "review.somas": ("correct_somas",),
    "report.draw": ("draw",),
    "mixture.estimators": ("EMSMixture", "GaussianMixture", "HybridMixture", "VonMisesMixture"),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name in ("api", "phantoms"):
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "api", "phantoms"]
