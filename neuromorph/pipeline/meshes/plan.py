"""From input files to the jobs of a mesh stage. Nothing here loads the numerical libraries."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.containers import companions, holds_objects
from neuromorph.io.sidecars import sidecar_path
from neuromorph.pipeline.engine.batch import Batch
from neuromorph.pipeline.engine.inputs import Inputs, Source, absolute, as_paths
from neuromorph.pipeline.engine.records import STATE_FOLDER
from neuromorph.pipeline.engine.stage import Job, Made, Result, Stage, Task
from neuromorph.pipeline.engine.tables import Destination
from neuromorph.pipeline.meshes.bases import dendrites_of, points_of
from neuromorph.pipeline.meshes.files import (
    NO_SIDECAR,
    Frame,
    MeshFile,
    common_kind,
    find_meshes,
    open_mesh_file,
)
from neuromorph.pipeline.meshes.surveys import Surveyor
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import Settings

Extras = Callable[[Sequence[MeshFile], Settings], dict[str, Any]]
"""Finds one more input for those objects that have one, by their names."""


@dataclass(frozen=True)
class MeshStage(Stage):
    """A stage with a job for each object, whose work begins with `specimens.examined`.

    Attributes:
        endings: Those that an object's file may have, the usual one first. None for a table.
        usual_kind: The kind of meshes that neither the settings nor their sidecars give one.
        extras: The inputs of a job besides its file and its point, by role.
        probes: For a kind, a stage whose summary says of a stack that it is to be taken as it is.
            Any other stack is meshed first.
        whole_dendrites: Whether a file that tells a shaft from its spines gives them as one mesh,
            rather than the spines alone.
    """

    endings: tuple[str, ...] = suffixes.MESHES
    usual_kind: str | None = "soma"
    extras: dict[str, Extras] = field(default_factory=dict)
    probes: dict[str, Stage] = field(default_factory=dict)
    whole_dendrites: bool = False

    @property
    def writes_meshes(self) -> bool:
        """Whether the output is a folder of meshes."""
        return self.endings == suffixes.MESHES

    def run(self, inputs: Inputs, output: Path | str, settings: Settings) -> Result:
        """Bring `output` up to date with the meshes in some files and folders."""
        given = as_paths(inputs)
        destination = self._destination(output, given)
        sources = find_meshes(given, settings, *([] if destination.file else [destination.folder]))
        return self._run(sources, destination, settings, given)

    def run_on(self, sources: Sequence[Source], output: Path, settings: Settings) -> Result:
        """In a run: make `output` hold the results of these meshes, and of no others."""
        return self._run(sources, self._destination(output, settings.input), settings, None)

    def images(self, sources: Sequence[Source], output: Path, settings: Settings) -> set[Source]:
        """The stacks to take as they are, and any that crashed the probe, to fail by name."""
        stacks = {s.name: s for s in sources if s.path.suffix.lower() in suffixes.STACKS}
        if not stacks or not (probe := self.probes.get(settings.kind or "")):
            return set()
        jobs = [
            Job(name, {"path": source.path, "companions": companions(source.path)}, (source.path,))
            for name, source in stacks.items()
        ]
        hidden = Destination(absolute(output) / STATE_FOLDER / "probes", is_hidden=True)
        with Executor(settings) as executor:
            found = Batch(probe, jobs, hidden, settings).run(executor, ()).summaries
        return {source for name, source in stacks.items() if found.get(name, True)}

    def _destination(self, output: Path | str, given: Sequence[Path]) -> Destination:
        if self.endings:
            return Destination.for_files(output, self.endings, given)
        return Destination.for_table(output, self.writes)

    def _run(
        self,
        sources: Sequence[Source],
        destination: Destination,
        settings: Settings,
        given: Sequence[Path] | None,
    ) -> Result:
        with Executor(settings) as executor:
            plan = _Plan(destination, executor, self.whole_dendrites)
            plan.add(sources, self.images(sources, destination.folder, settings), settings, given)
            return plan.batch(self, plan.completed(settings, self.usual_kind)).run(executor, given)


def dendrites_of_spines(files: Sequence[MeshFile], settings: Settings) -> dict[str, MeshFile]:
    """The extra input `dendrite`."""
    return dendrites_of(files, settings) if settings.kind == "spine" else {}


@dataclass
class _Plan:
    """The objects of a batch, each with the user's file that it is in, and those that failed."""

    destination: Destination
    executor: Executor
    whole_dendrites: bool = False
    files: dict[str, MeshFile] = field(default_factory=dict)
    origins: dict[str, Path] = field(default_factory=dict)
    refused: list[Job] = field(default_factory=list)

    def add(
        self,
        sources: Sequence[Source],
        images: Collection[Source],
        settings: Settings,
        given: Sequence[Path] | None,
    ) -> None:
        """Take in meshes, the `images`, and the objects of the files that hold several."""
        packed = {s: None for s in sources if s not in images and holds_objects(s.path, settings)}
        found = [(source, source.path) for source in sources if source not in packed]
        found += self._unpacked(list(packed), settings, given)
        for source, origin in sorted(found, key=lambda each: each[0].name):
            self._open(source, origin)

    def completed(self, settings: Settings, usual_kind: str | None) -> Settings:
        """The settings with the kind and the z-scale filled in."""
        files = list(self.files.values())
        settings = settings.replace(kind=settings.kind or common_kind(files) or usual_kind)
        if settings.z_scale != "auto":
            return settings
        return settings.replace(z_scale=self._surveyor(settings).z_scale(files))

    def batch(self, stage: MeshStage, settings: Settings) -> Batch:
        """A job for each object. Refuses a plan in which an output would replace an input."""
        files, surveyor = list(self.files.values()), self._surveyor(settings)
        extras = {role: find(files, settings) for role, find in stage.extras.items() if files}
        extras["point"] = points_of(files, settings, surveyor) if files else {}
        jobs = self._jobs(settings, extras, self.destination.ending or "".join(stage.endings[:1]))
        batch = Batch(stage, [*self.refused, *jobs], self.destination, settings)
        batch.protect(sidecar_path(file.path) for file in files if file.sidecar is not NO_SIDECAR)
        if stage.writes_meshes:
            meshes = [self.destination.folder / (job.name + job.hints["ending"]) for job in jobs]
            batch.outputs.refuse_overwrite([*meshes, *map(sidecar_path, meshes)])
        if settings.kind == "spine":
            surveyor.warn_of_stretch(files)
        return batch

    def _open(self, source: Source, origin: Path) -> None:
        name = source.name
        while name in self.origins:  # cell/a.ply, beside an object `a` in cell.wrl.
            name += "b"
        self.origins[name] = origin
        try:
            self.files[name] = open_mesh_file(Source(name, source.path))
        except InputError as error:
            self._refuse(name, origin, str(error))

    def _refuse(self, name: str, origin: Path, reason: str) -> None:
        self.refused.append(Job(self.destination.name_for(name), {}, (origin,), refusal=reason))

    def _jobs(
        self, settings: Settings, extras: dict[str, dict[str, Any]], ending: str
    ) -> list[Job]:
        """Further products of a job, such as NAME_soma2, must keep off the names `taken`."""
        start = f"{self.destination.folder.as_posix()}/"
        paths = (file.path.as_posix() for file in self.files.values())
        inside = (path[len(start) :].rpartition(".")[0] for path in paths if path.startswith(start))
        reserved = sorted({*self.origins, *inside})
        jobs = []
        for own, file in self.files.items():
            name = self.destination.name_for(own)
            inputs: dict[str, Any] = {"file": replace(file, name=""), "frame": file.frame(settings)}
            inputs |= {role: found[own] for role, found in extras.items() if own in found}
            inputs |= {"companions": companions(file.path), "kind": settings.kind}
            hints = {"ending": ending, "taken": _starting_with(name, reserved)}
            jobs.append(Job(name, inputs, (self.origins[own],), hints))
        return jobs

    def _unpacked(
        self, packed: Sequence[Source], settings: Settings, given: Sequence[Path] | None
    ) -> list[tuple[Source, Path]]:
        """Split scenes and stacks into hidden meshes, so that each object is a job of its own."""
        hidden = _Plan(
            Destination(self.destination.records.state / "unpacked", is_hidden=True), self.executor
        )
        for source in packed:
            hidden._open(source, source.path)
        settings = settings.replace(z_scale=1.0)
        whole = {"whole": dict.fromkeys(hidden.files, self.whole_dendrites)}
        jobs = [*hidden.refused, *hidden._jobs(settings, whole, suffixes.UNPACKED)]
        batch = Batch(_UNPACK, jobs, hidden.destination, settings)
        for failure in batch.run(self.executor, given).failures:
            self._refuse(failure.name, hidden.origins[failure.name], failure.reason)
        return [
            (product, hidden.origins[name])
            for name in batch.ended
            for product in batch.products(name)
        ]

    def _surveyor(self, settings: Settings) -> Surveyor:
        return Surveyor(self.destination.records.state / "surveys", settings, self.executor)


def _starting_with(name: str, ordered: list[str]) -> tuple[str, ...]:
    later = (ordered[i] for i in range(bisect_right(ordered, name), len(ordered)))
    return tuple(takewhile(lambda other: other.startswith(name), later))


def _unpack(task: Task) -> Made:
    import numpy as np

    from neuromorph.io.objects import read_objects
    from neuromorph.pipeline.meshes.specimens import Product, scaled, write_products

    file: MeshFile = task["file"]
    contents = read_objects(file.path, task.settings, whole_dendrite=task["whole"])
    frame = Frame() if contents.in_microns else file.remaining(task.settings)
    products = []
    for found in contents.objects:
        # The user's own sidecar speaks of a file's only object.
        base = found.base if found.name or not file.sidecar.base else np.array(file.sidecar.base)
        point = None if base is None else base * frame.factors
        mesh, suffix = scaled(found.mesh, frame), found.name and f"/{found.name}"
        products.append(Product(mesh, point, "points", suffix, found.notes, found.details))
    return write_products(task, products, contents.notes)


_UNPACK = Stage("convert", None, _unpack, uses=("voxel_size", "stack", "vrml"))
