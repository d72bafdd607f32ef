"""What a report's methods section cites: its inputs, its software and its settings."""

import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from neuromorph import __version__
from neuromorph.settings.root import Settings

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "trimesh")
_SECTIONS_BY_KIND = {"soma": ("repair", "segment"), "spine": ("detect", "spine_repair")}
_OF_COLUMNS = ("cluster.columns", "cluster.angles", "cluster.axes", "cluster.degrees")
_OF_DESIGN = ("study.paired", "study.unpaired", "study.find_levels")


@dataclass(frozen=True)
class Provenance:
    """The names of the `inputs` by their role, and the `settings` by their dotted keys.

    No folder is named, as a report is made to be shared.
    """

    inputs: dict[str, str]
    settings: dict[str, str]

    @classmethod
    def of(
        cls, files: Mapping[str, Path], settings: Settings, measured_with: Settings | None = None
    ) -> "Provenance":
        """The settings that bear on `explain`, and in a run also those of the stages before it."""
        values = settings.model_dump(mode="json")
        cited, sections = {"seed": settings.seed}, ["explain"]
        if measured_with:
            cited |= measured_with.model_dump(mode="json", include={"kind", "units", "z_scale"})
            sections[:0] = [*_SECTIONS_BY_KIND[measured_with.kind or "soma"], "features", "cluster"]
        elif settings.explain.cluster_each:
            sections[:0] = ["cluster"]
        for section, key in (dotted.split(".") for dotted in _OF_COLUMNS + _OF_DESIGN):
            cited[f"{section}.{key}"] = values[section][key]
        cited |= {f"{name}.{key}": own for name in sections for key, own in values[name].items()}
        del cited["explain.groups"]
        texts = {key: json.dumps(value, ensure_ascii=False) for key, value in cited.items()}
        return cls({role: path.name for role, path in files.items()}, texts)

    @property
    def versions(self) -> dict[str, str]:
        """The releases of the software at work."""
        own = {"neuromorph": __version__, "Python": platform.python_version()}
        return own | {library: version(library) for library in _LIBRARIES}
