"""The folder that `simulate` fills."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trimesh import Trimesh

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.io.documents import write_json
from neuromorph.io.meshes import write_mesh
from neuromorph.io.sidecars import Sidecar, write_sidecar
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.settings.root import Settings
from neuromorph.simulation.population import Simulated
from neuromorph.simulation.sampler import Sampler

FORMAT = 1
FEATURES, CLUSTERS, POINTS = "features.csv", "clusters.csv", "points.csv"
SUMMARY, SHEET = "simulation.json", "contact-sheet.png"
FIXED_NAMES = (FEATURES, CLUSTERS, POINTS, SUMMARY, SHEET)

_OBJECT = re.compile(r"simulated_\d{5,}")
_BASE = (0.0, 0.0, 0.0)


def require_own_folder(folder: Path) -> None:
    """Raise if this is a file's name, or holds a table that `simulate` did not write."""
    if folder.suffix.lower() in (*suffixes.MESHES, *suffixes.TABLES) and not folder.is_dir():
        raise UsageError(
            f"{folder}: `simulate` writes several files. Give -o a folder, and choose the meshes' "
            "format with --format, or none with --no-meshes."
        )
    if (folder / SUMMARY).exists():
        return
    for path in (folder / name for name in FIXED_NAMES):
        if path.exists():
            raise UsageError(
                f"{path}: `simulate` did not write this file, and would write over it. "
                "Choose a folder of its own with -o."
            )


@dataclass
class SimulatedFolder:
    """Writes objects as they come, and keeps only their clusters and the first few meshes."""

    folder: Path
    sampler: Sampler
    settings: Settings
    model_hash: str | None
    clusters: list[int] = field(default_factory=list)
    unbuildable: int = 0
    unwanted: int = 0
    shown: list[Trimesh] = field(default_factory=list)

    @property
    def has_meshes(self) -> bool:
        """Whether meshes are written."""
        return self.settings.simulate.meshes and self.sampler.shapes is not None

    def fill(self, objects: Iterator[Simulated], credit: str | None) -> dict[str, Any]:
        """Write every file, remove those of an earlier run, and return the summary."""
        # First, to mark the folder as ours should the run be cut short.
        if not (self.folder / SUMMARY).exists():
            write_json(self.folder / SUMMARY, {"format": FORMAT, "count": 0})
        write_sheet(
            self.folder / FEATURES, ["name", *self.sampler.columns], map(self._add, objects)
        )
        named = zip(self._names(), self.clusters, strict=True)
        write_sheet(self.folder / CLUSTERS, ["name", "cluster"], named)
        if self.has_meshes:
            bases = ((name, *_BASE) for name in self._names())
            write_sheet(self.folder / POINTS, ["name", "x", "y", "z"], bases)
        if self.shown:
            self._write_sheet()
        self._remove_stale()
        summary = self._summary(credit)
        write_json(self.folder / SUMMARY, summary)
        return summary

    def files(self) -> Iterator[Path]:
        """The files of this run."""
        return (self.folder / name for name in self._file_names())

    def _names(self) -> Iterator[str]:
        return map(_name, range(1, len(self.clusters) + 1))

    def _file_names(self) -> Iterator[str]:
        yield from (FEATURES, CLUSTERS, SUMMARY)
        if self.shown:
            yield SHEET
        if self.has_meshes:
            yield POINTS
            for name in self._names():
                yield from (f"{name}.{self.settings.simulate.format}", f"{name}.json")

    def _add(self, made: Simulated) -> list[object]:
        """Count an object, write its mesh, and return its row of the table."""
        self.clusters.append(made.cluster)
        self.unbuildable += made.unbuildable
        self.unwanted += made.unwanted
        name = _name(len(self.clusters))
        if self.has_meshes and made.surface:
            self._write_mesh(name, made.surface.mesh, made.cluster)
        return [name, *(_cell(made.row.get(column, math.nan)) for column in self.sampler.columns)]

    def _write_mesh(self, name: str, mesh: Trimesh, cluster: int) -> None:
        options, shapes = self.settings.simulate, self.sampler.shapes
        path = self.folder / f"{name}.{options.format}"
        sidecar = Sidecar(
            kind=self.settings.kind or (shapes.kind if shapes else None),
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

    def _write_sheet(self) -> None:
        # Late, so that a run without pictures loads neither Embree nor Matplotlib.
        from neuromorph.report.simulated import simulated_sheet, write_picture

        write_picture(self.folder / SHEET, simulated_sheet(self.shown, self.clusters))

    def _remove_stale(self) -> None:
        current = set(self._file_names())
        for path in self.folder.iterdir():
            is_object = _OBJECT.fullmatch(path.stem) and path.suffix in (*suffixes.MESHES, ".json")
            if (is_object or path.name in FIXED_NAMES) and path.name not in current:
                path.unlink()

    def _summary(self, credit: str | None) -> dict[str, Any]:
        options = self.settings.simulate
        return {
            "format": FORMAT,
            "count": len(self.clusters),
            "per_cluster": [self.clusters.count(k + 1) for k in range(len(self.sampler.weights))],
            "unbuildable": self.unbuildable,
            "unwanted": self.unwanted,
            "seed": self.settings.seed,
            "settings": options.model_dump(mode="json"),
            "model_hash": self.model_hash,
            "credit": credit,
        }


def _name(number: int) -> str:
    return f"simulated_{number:05}"


def _cell(value: float) -> float | int | None:
    """A gap stays empty, and a count is written as one."""
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
