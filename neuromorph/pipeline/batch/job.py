"""What a worker is told about one object. Nothing here needs the numerical libraries."""

from dataclasses import dataclass
from pathlib import Path

from neuromorph.io.sidecars import Point, Sidecar
from neuromorph.settings.root import Settings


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
    """A mesh file with its sidecar and the SHA-256 of its content."""

    name: str
    path: Path
    sidecar: Sidecar
    digest: str | None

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


@dataclass(frozen=True, slots=True)
class Job:
    """One object to do, with its row of the points file and its dendrite, if any.

    `name` is that of its output. `taken` are names that its further products must keep off.
    """

    name: str
    file: MeshFile
    point: Point | None
    dendrite: MeshFile | None
    taken: tuple[str, ...]
    fingerprint: str
    notes: tuple[str, ...] = ()
