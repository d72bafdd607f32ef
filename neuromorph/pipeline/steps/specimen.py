"""What a mesh stage is given for one object, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from trimesh import Trimesh

from neuromorph.arrays import Floats


@dataclass(frozen=True)
class Base:
    """An object's insertion point, (3,) µm, and how it came to be known.

    `source` is `points` (the user's), `dendrite`, `rim`, `cut`, `apical` or `estimated`.
    """

    point: Floats
    source: str


@dataclass(frozen=True)
class Specimen:
    """One object as read: in µm and corrected along z, but not cleaned.

    `base` comes from the points file, else from the sidecar. `dendrite` is the mesh given for it
    with `--dendrites`, in the same frame. `details` are those of the stage that wrote the file.
    """

    name: str
    mesh: Trimesh
    base: Base | None = None
    dendrite: Trimesh | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Product:
    """A mesh to write with its sidecar, under the specimen's name followed by `suffix`.

    The suffix is empty for a stage's only product, and like `/spine_3` or `_2` for others.
    `details` is plain JSON for the sidecar.
    """

    mesh: Trimesh
    base: Base | None = None
    suffix: str = ""
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """Everything that a stage makes of one specimen.

    `checks` are coloured meshes to look at, written as `_checks/NAME.KEY.ply`, where no later stage
    takes them for input. `rows` maps a table's name to its rows of plain JSON, which are gathered
    over the batch into `TABLE.csv`; a row without a `name` gets the specimen's.
    """

    products: tuple[Product, ...] = ()
    checks: Mapping[str, Trimesh] = field(default_factory=dict)
    rows: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
