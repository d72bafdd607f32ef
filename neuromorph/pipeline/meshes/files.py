"""What can be learnt of the input files without parsing a mesh."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.io.containers import companions
from neuromorph.io.sidecars import Point, Sidecar, read_sidecar
from neuromorph.pipeline.engine.inputs import Source, find_inputs
from neuromorph.settings.root import Settings

NO_SIDECAR = Sidecar()


@dataclass(frozen=True, slots=True)
class Frame:
    """A scaling of coordinates: `scale` µm per unit, and then `z_scale` on z."""

    scale: float = 1.0
    z_scale: float = 1.0

    @property
    def factors(self) -> Point:
        """The factors on x, y and z."""
        return self.scale, self.scale, self.scale * self.z_scale

    def apply(self, point: Point) -> Point:
        """The point, scaled."""
        x, y, z = (value * factor for value, factor in zip(point, self.factors, strict=True))
        return x, y, z


@dataclass(frozen=True, slots=True)
class MeshFile:
    """A mesh file, with as much of its sidecar as bears on the next stage."""

    name: str
    path: Path
    sidecar: Sidecar = NO_SIDECAR

    @property
    def is_stack(self) -> bool:
        """Whether this is an image, which a stage takes without meshing it first."""
        return self.path.suffix.lower() in suffixes.STACKS

    def frame(self, settings: Settings) -> Frame:
        """From the user's first file to µm: what the settings ask, or else what was applied."""
        z_scale = 1.0 if settings.z_scale == "auto" else settings.z_scale
        return Frame(
            self.sidecar.scale if settings.scale == 1 else settings.scale,
            self.sidecar.z_scale if z_scale == 1 else z_scale,
        )

    def remaining(self, settings: Settings) -> Frame:
        """From this file to µm. A flag that is repeated at every stage thus applies once."""
        total = self.frame(settings)
        return Frame(total.scale / self.sidecar.scale, total.z_scale / self.sidecar.z_scale)


def find_meshes(inputs: Sequence[Path], settings: Settings, *skip: Path) -> list[Source]:
    """The meshes, exports and stacks in `inputs`, without the points, dendrites and `skip`.

    Of the files that make one image together, the first stands for all.
    """
    others = filter(None, [settings.points, settings.dendrites, *skip])
    sources, covered = [], set[Path]()
    for source in find_inputs(inputs, suffixes.SHAPES, skip=list(others)):
        if source.path not in covered:
            sources.append(source)
            covered.update(companions(source.path))
    return sources


def open_mesh_file(source: Source) -> MeshFile:
    """Read a file's sidecar."""
    if not (own := read_sidecar(source.path)):
        return MeshFile(source.name, source.path)
    sidecar = Sidecar(own.kind, own.base, own.base_source, scale=own.scale, z_scale=own.z_scale)
    return MeshFile(source.name, source.path, sidecar)


def common_kind(files: Iterable[MeshFile]) -> str | None:
    """The kind that the sidecars name, if any does."""
    examples = {file.sidecar.kind: file.name for file in files if file.sidecar.kind}
    if len(examples) > 1:
        raise UsageError(
            f"the input mixes somas ({examples['soma']}) and spines ({examples['spine']}). "
            "Give each kind its own command."
        )
    return next(iter(examples), None)
