"""The JSON file beside a mesh that says what it is and how it was made."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neuromorph import __version__
from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.documents import check_format, parse_json, write_json

FORMAT = 1

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Sidecar:
    """What is known of a mesh. `base` is in the mesh's own coordinates.

    `scale` (µm per unit) and `z_scale` have been applied to the mesh since it was first read.
    `source` is the file it was made from, and `input_hash` that file's SHA-256.
    """

    kind: str | None = None
    base: Point | None = None
    base_source: str | None = None
    warnings: tuple[str, ...] = ()
    stage: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    scale: float = 1.0
    z_scale: float = 1.0
    source: Path | None = None
    input_hash: str | None = None


def sidecar_path(mesh: Path) -> Path:
    """Where the sidecar of a mesh file lies."""
    return mesh.with_suffix(".sidecar" if mesh.suffix == suffixes.UNPACKED else ".json")


def relative_path(path: Path, folder: Path) -> str:
    """`path` from `folder`, which stays true when a project is moved as a whole."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # They are on two of Windows' drives.
        return path.absolute().as_posix()


def write_sidecar(mesh: Path, sidecar: Sidecar, folder: Path | None = None) -> None:
    """Write the sidecar of the mesh file `mesh`, which is to lie in `folder` if not where it is."""
    source = sidecar.source and relative_path(sidecar.source, folder or mesh.parent)
    header = {"format": FORMAT, "neuromorph": __version__, "mesh": mesh.name, "status": "ok"}
    write_json(sidecar_path(mesh), header | vars(sidecar) | {"source": source})


def read_sidecar(mesh: Path) -> Sidecar | None:
    """The sidecar of a mesh file, or None if it has none.

    Users may write their own, holding just `base` or `kind`. Other JSON files are ignored.
    """
    path = sidecar_path(mesh)
    if not path.is_file():
        return None
    document = parse_json(path, "a sidecar")
    if not isinstance(document, dict) or not _describes(document, mesh):
        return None
    check_format(path, {"format": FORMAT} | document, "a sidecar", FORMAT)
    try:
        return _from_document(document, path.parent)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: the sidecar is damaged ({error}). Mend or delete it.") from error


def _describes(document: dict[str, Any], mesh: Path) -> bool:
    # cell.json belongs to cell.ply, and says nothing of the cell.off that it was made from.
    own_suffix = Path(str(document.get("mesh", mesh.name))).suffix.lower() == mesh.suffix.lower()
    ours = (
        "neuromorph" in document or "base" in document or document.get("kind") in ("soma", "spine")
    )
    return own_suffix and ours


def _from_document(document: dict[str, Any], folder: Path) -> Sidecar:
    if document.get("kind") not in ("soma", "spine", None):
        raise ValueError("kind must be soma or spine")
    base, source = document.get("base"), document.get("source")
    return Sidecar(
        kind=document.get("kind"),
        base=None if base is None else _point(base),
        base_source=document.get("base_source"),
        warnings=tuple(document.get("warnings", ())),
        stage=document.get("stage"),
        details=dict(document.get("details", {})),
        settings=dict(document.get("settings", {})),
        scale=float(document.get("scale", 1)),
        z_scale=float(document.get("z_scale", 1)),
        source=Path(os.path.normpath(folder / source)) if source else None,
        input_hash=document.get("input_hash"),
    )


def _point(values: Any) -> Point:
    if not isinstance(values, list) or len(values) != 3 or not all(map(math.isfinite, values)):
        raise ValueError("base must be three numbers")
    return float(values[0]), float(values[1]), float(values[2])
