"""The mesh stages: which code each runs, and which settings its results depend on."""

from dataclasses import dataclass
from typing import Any

from neuromorph.settings.root import Settings


@dataclass(frozen=True)
class Stage:
    """`step` names a module of `pipeline.steps`, and `takes` what its input meshes show."""

    name: str
    step: str
    takes: str | None
    uses: tuple[str, ...] = ()

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """The settings that can change this stage's results, by dotted key, as plain JSON."""
        values = settings.model_dump(mode="json", include={key.split(".")[0] for key in self.uses})
        return {key: _lookup(values, key) for key in self.uses}


CONVERT = Stage("convert", "convert", None)
UNPACK = Stage("convert", "convert", None, ("voxel_size", "stack", "vrml"))

_BY_KIND = {
    "soma": (
        Stage("repair", "repair_soma", "neuron", ("repair",)),
        Stage("segment", "segment_soma", "neuron", ("segment", "repair.engine")),
        Stage("features", "features", "soma", ("features",)),
    ),
    "spine": (
        Stage("repair", "repair_spine", "spine", ("spine_repair",)),
        Stage("segment", "segment_spine", "dendrite", ("detect", "spine_repair")),
        Stage("features", "features", "spine", ("features", "spine_repair")),
    ),
}


def stage_named(name: str, kind: str | None) -> Stage:
    """The stage that a command runs on meshes of a kind."""
    return next((stage for stage in _BY_KIND[kind or "soma"] if stage.name == name), CONVERT)


def _lookup(values: Any, key: str) -> Any:
    for part in key.split("."):
        values = values[part]
    return values
