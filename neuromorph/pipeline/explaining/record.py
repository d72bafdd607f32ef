"""What `run` tells the report about the mesh stages that came before the table."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from neuromorph.pipeline.batch.job import Job
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.settings.root import Settings

_SECTIONS_BY_KIND = {"soma": ("repair", "segment"), "spine": ("detect", "spine_repair")}
_COLUMN_SETTINGS = ("columns", "angles", "axes", "degrees")


@dataclass(frozen=True)
class RunRecord:
    """The material for the report's check gallery and its list of failures.

    `jobs` are those of the features stage and `settings` those that it ran with, so that each
    object can be drawn just as it was measured. `failures` and `warnings` are those of all stages.
    """

    jobs: tuple[Job, ...]
    settings: Settings
    failures: tuple[Failure, ...] = ()
    warnings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def content(self) -> list[object]:
        """All that the report takes from the record, wherever its files lie."""
        measured = [(job.name, job.fingerprint) for job in self.jobs]
        return [measured, self.failures, dict(self.warnings)]


def cited_settings(settings: Settings, run: RunRecord | None) -> dict[str, str]:
    """The settings behind a report, by their dotted keys. Those of `cluster` are known in a run."""
    values = settings.model_dump(mode="json")
    cited = {"seed": settings.seed}
    sections = ["explain"]
    if run:
        cited |= run.settings.model_dump(mode="json", include={"kind", "units", "z_scale"})
        sections = [
            *_SECTIONS_BY_KIND[run.settings.kind or "soma"],
            "features",
            "cluster",
            "explain",
        ]
    else:
        cited |= {f"cluster.{key}": values["cluster"][key] for key in _COLUMN_SETTINGS}
    cited |= {f"{name}.{key}": value for name in sections for key, value in values[name].items()}
    del cited["explain.groups"]  # It is cited among the inputs, without its folder.
    return {key: json.dumps(value, ensure_ascii=False) for key, value in cited.items()}
