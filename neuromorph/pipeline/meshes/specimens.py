"""In a worker: from a job's files to a specimen in µm, and from its products to files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.sidecars import Point, Sidecar, read_sidecar, write_sidecar
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER
from neuromorph.pipeline.engine.records import file_hash
from neuromorph.pipeline.engine.stage import Job, Made, Task
from neuromorph.pipeline.meshes.files import Frame, MeshFile
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import Settings
from neuromorph.shape.sizes import size_doubts


@dataclass(frozen=True)
class Specimen:
    """One object as read: in µm and corrected along z, but not cleaned.

    `base` comes from the points file, else from the sidecar. `dendrite` is the mesh given for it
    with `--dendrites`, in the same frame. `details` are those of the stage that wrote the file, and
    `notes` what reading it gave cause to say.
    """

    mesh: Trimesh
    base: Floats | None = None
    base_source: str = "points"
    dendrite: Trimesh | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def corrected(self) -> dict[str, Any]:
        """The details that the user set by a correction, which every later stage passes on."""
        return {key: value for key, value in self.details.items() if key == "corrected_class"}


@dataclass(frozen=True)
class Product:
    """A mesh to write with its sidecar, under the job's name followed by `suffix`.

    The suffix is empty for a job's only product, and like `/spine_3` or `_soma2` for others.
    `base_source` is `points` (the user's), `dendrite`, `rim`, `cut`, `apical` or `estimated`.
    """

    mesh: Trimesh
    base: Floats | None = None
    base_source: str | None = None
    suffix: str = ""
    notes: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


def load_mesh(file: MeshFile, settings: Settings) -> Trimesh:
    """The file's mesh in µm, corrected along z."""
    return scaled(read_mesh(file.path, settings.limits), file.remaining(settings))


def scaled(mesh: Trimesh, frame: Frame) -> Trimesh:
    """The mesh under a scaling."""
    if frame == Frame():
        return mesh
    return Trimesh(np.asarray(mesh.vertices) * frame.factors, mesh.faces, process=False)


def load_specimen(job: Job, settings: Settings) -> Specimen:
    """The job's mesh with its base and its dendrite."""
    file: MeshFile = job.inputs["file"]
    mesh, sidecar = load_mesh(file, settings), read_sidecar(file.path) or Sidecar()
    given = job.inputs.get("dendrite")
    specimen = Specimen(
        mesh,
        dendrite=load_beside(given, file, settings) if given else None,
        details=sidecar.details,
        # Nobody has seen what was said of an unpacked object.
        notes=sidecar.warnings if file.path.suffix == suffixes.UNPACKED else (),
    )
    if point := job.inputs.get("point"):
        return replace(specimen, base=placed([point], mesh, file, settings)[0])
    if sidecar.base is None:
        return specimen
    base = np.array(file.remaining(settings).apply(sidecar.base))
    return replace(specimen, base=base, base_source=sidecar.base_source or "points")


def load_beside(whole: MeshFile, part: MeshFile, settings: Settings) -> Trimesh:
    """A dendrite or neuron in the frame of a part of it, which a stage may have scaled."""
    frame = part.frame(settings)
    asked = settings.replace(units=frame.scale, z_scale=frame.z_scale)
    return _last_read(whole.path, file_hash(whole.path), whole.remaining(asked), settings.limits)


def placed(points: Sequence[Point], mesh: Trimesh, file: MeshFile, settings: Settings) -> Floats:
    """The user's points, (n, 3), in the frame of the loaded `mesh`.

    After an earlier stage has scaled a mesh, they may be in the old frame or in the new.
    """

    def gap(reading: Floats) -> float:
        return sum(float(np.linalg.norm(mesh.vertices - p, axis=1).min()) for p in reading)

    frames = file.frame(settings), file.remaining(settings)
    return min((np.array(points) * frame.factors for frame in frames), key=gap)


@contextmanager
def examined(task: Task, what: str | None) -> Iterator[Specimen]:
    """The task's specimen, which should be a `neuron`, `dendrite`, `soma` or `spine`.

    If its size says otherwise, that joins its notes and any error inside the block.
    """
    specimen = load_specimen(task.job, task.settings)
    doubts = size_doubts(specimen.mesh, what, specimen.base)
    try:
        yield replace(specimen, notes=(*specimen.notes, *doubts))
    except InputError as error:
        hints = (f"{doubt[0].upper()}{doubt[1:]}." for doubt in doubts)
        raise InputError(" ".join([str(error), *hints])) from error


def write_products(
    task: Task,
    products: Iterable[Product],
    notes: Sequence[str],
    checks: Mapping[str, Trimesh] = {},
) -> Made:
    """Write meshes with their sidecars, and the coloured `checks` where no later stage looks."""
    writer, products = _Writer(task, tuple(notes)), list(products)
    paths = [writer.write(name, product) for name, product in writer.named(products).items()]
    for key, mesh in checks.items():
        write_mesh(task.path(f"{CHECKS_FOLDER}/{task.job.name}.{key}.ply"), mesh)
    of_products = (
        f"{product.suffix.strip('/_')}: {note}" if "/" in product.suffix else note
        for product in products
        for note in product.notes
    )
    return Made(list(dict.fromkeys([*notes, *of_products])), paths)


def write_solids(task: Task, specimen: Specimen, solids: Sequence[Any]) -> Made:
    """Write the `soma.results.Solid`s of a specimen. A given base keeps its source."""
    from neuromorph.report.mesh_colours import heat_mesh

    sources = {"points": specimen.base_source}
    products = (
        Product(
            s.mesh, s.base, sources.get(s.base_source, s.base_source), s.suffix, s.notes, s.details
        )
        for s in solids
    )
    checks = {key: heat_mesh(each.mesh, each.shares) for key, each in solids[0].checks.items()}
    return write_products(task, products, specimen.notes, checks)


@lru_cache(maxsize=1)
def _last_read(path: Path, digest: str | None, frame: Frame, limits: Limits) -> Trimesh:
    return scaled(read_mesh(path, limits), frame)


@dataclass(frozen=True)
class _Writer:
    task: Task
    notes: tuple[str, ...]

    def named(self, products: list[Product]) -> dict[str, Product]:
        job = self.task.job
        if self.task.file and all(product.suffix for product in products):
            if len(products) != 1:
                raise InputError(f"{len(products)} objects come of it. Give -o a folder.")
            return {job.name: products[0]}
        named: dict[str, Product] = {}
        for product in products:
            name = job.name + product.suffix
            while name in job.hints["taken"] or name in named:
                name += "b"
            named[name] = product
        return named

    def write(self, name: str, product: Product) -> str:
        task, frame = self.task, self.task["frame"]
        relative = name + task.job.hints["ending"]
        sidecar = Sidecar(
            kind=task.settings.kind,
            base=None if product.base is None else tuple(product.base.tolist()),
            base_source=None if product.base is None else product.base_source,
            warnings=(*self.notes, *product.notes),
            stage=task.stage.name,
            details=product.details,
            settings={**self._origin.settings, **task.stage.settings_used(task.settings)},
            scale=frame.scale,
            z_scale=frame.z_scale,
            source=self._origin.source,
            input_hash=self._origin.input_hash,
        )
        write_sidecar(task.path(relative), sidecar, (task.folder / relative).parent)
        write_mesh(task.path(relative), product.mesh)
        return relative

    @cached_property
    def _origin(self) -> Sidecar:
        """Where the input comes from. For an unpacked object, that is the user's own file."""
        path = self.task["file"].path
        unpacked = path.suffix == suffixes.UNPACKED and read_sidecar(path)
        return unpacked or Sidecar(source=path, input_hash=file_hash(path))
