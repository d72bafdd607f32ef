"""The files of simulated objects: a mesh and a sidecar each, their tables, and a summary."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trimesh import Trimesh

from neuromorph.io.documents import write_json
from neuromorph.io.meshes import write_mesh
from neuromorph.io.sidecars import Sidecar, write_sidecar
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.settings.root import Settings
from neuromorph.simulation.model import ShapeModel
from neuromorph.simulation.population import Simulated, object_name

FORMAT = 1

_BASE = (0.0, 0.0, 0.0)


@dataclass
class SimulatedFolder:
    """Writes objects as they come, and keeps only their clusters and the meshes to be `shown`."""

    folder: Path
    model: ShapeModel
    settings: Settings
    model_hash: str | None
    clusters: list[int] = field(default_factory=list)
    unbuildable: int = 0
    unwanted: int = 0
    shown: list[Trimesh] = field(default_factory=list)

    def fill(self, objects: Iterable[Simulated]) -> dict[str, Any]:
        """Write every file but the picture, and return the summary."""
        header = ["name", *self.model.sampler.columns]
        write_sheet(self.folder / "features.csv", header, map(self._add, objects))
        named = ((object_name(n), cluster) for n, cluster in enumerate(self.clusters, start=1))
        write_sheet(self.folder / "clusters.csv", ["name", "cluster"], named)
        if self.settings.simulate.meshes and self.model.kind:
            bases = ((object_name(n + 1), *_BASE) for n in range(len(self.clusters)))
            write_sheet(self.folder / "points.csv", ["name", "x", "y", "z"], bases)
        write_json(self.folder / "simulation.json", summary := self._summary())
        return summary

    def _add(self, made: Simulated) -> list[object]:
        """Count an object, write its mesh, and return its row of the table."""
        self.clusters.append(made.cluster)
        self.unbuildable += made.unbuildable
        self.unwanted += made.unwanted
        name = object_name(len(self.clusters))
        if self.settings.simulate.meshes and made.surface:
            self._write_mesh(name, made.surface.mesh, made.cluster)
        return [name, *(_cell(made.row.get(c, math.nan)) for c in self.model.sampler.columns)]

    def _write_mesh(self, name: str, mesh: Trimesh, cluster: int) -> None:
        options = self.settings.simulate
        path = self.folder / f"{name}.{options.format}"
        sidecar = Sidecar(
            kind=self.settings.kind or self.model.kind,
            base=_BASE,
            base_source="simulated",
            stage="simulate",
            details={"cluster": cluster},
            settings={"seed": self.settings.seed, "resolution": options.resolution},
            input_hash=self.model_hash,
        )
        write_mesh(path, mesh)
        write_sidecar(path, sidecar)
        if len(self.shown) < options.pictures:
            self.shown.append(mesh)

    def _summary(self) -> dict[str, Any]:
        clusters = range(1, len(self.model.sampler.weights) + 1)
        return {
            "format": FORMAT,
            "count": len(self.clusters),
            "per_cluster": [self.clusters.count(cluster) for cluster in clusters],
            "unbuildable": self.unbuildable,
            "unwanted": self.unwanted,
            "seed": self.settings.seed,
            "settings": self.settings.simulate.model_dump(mode="json"),
            "model_hash": self.model_hash,
            "credit": self.model.credit,
        }


def _cell(value: float) -> float | int | None:
    """A gap stays empty, and a count is written as one."""
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
