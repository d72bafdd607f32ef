"""Reading back a folder that `segment` wrote. Listing it loads no numerical library."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.sidecars import Sidecar, read_sidecar, sidecar_path
from neuromorph.settings.limits import Limits

if TYPE_CHECKING:
    from trimesh import Trimesh

    from neuromorph.review.scenes import Scene, Shown

DENDRITE, PROJECTION = ".spines.ply", ".projection.png"
_SPINE, _FURTHER_SOMA = re.compile(r"spine_(\d+)b*"), re.compile(r"_soma(\d+)b*$")


@dataclass(frozen=True)
class Segmented:
    """The files of one dendrite or neuron: its `whole` mesh, and its `objects` by their names."""

    name: str
    kind: str
    whole: Path | None
    objects: dict[str, Path]

    @property
    def files(self) -> list[Path]:
        """All that it is read from, as far as that is there."""
        meshes = [*self.objects.values(), *filter(None, [self.whole])]
        return [*meshes, *map(sidecar_path, meshes)]


def list_segmented(folder: Path, checks: str, skipped: str) -> list[Segmented]:
    """What a folder and its subfolders hold, by name. Dendrites are in those called `checks`."""
    paths = {path.relative_to(folder): path for path in sorted(folder.rglob("*"))}
    found, inside = [], defaultdict[str, dict[str, Path]](dict)
    somas = defaultdict[str, dict[str, Path]](dict)
    for relative, path in paths.items():
        parts, name = relative.parts, relative.as_posix().rpartition(".")[0]
        is_hidden = any(part.startswith(".") or part == skipped for part in parts)
        if is_hidden or path.suffix.lower() not in suffixes.MESHES:
            continue
        if checks in parts:
            if path.name.endswith(DENDRITE):
                own = "/".join(part for part in parts if part != checks).removesuffix(DENDRITE)
                found.append(Segmented(own, "spine", path, inside[own]))
        elif _SPINE.fullmatch(path.stem):
            inside[name.rpartition("/")[0]][name] = path
        elif (sidecar := read_sidecar(path)) and (sidecar.stage, sidecar.kind) == (
            "segment",
            "soma",
        ):
            first = _FURTHER_SOMA.sub("", name)
            somas[first if first in somas else name][name] = path
    for name, objects in somas.items():
        source = (read_sidecar(objects[name]) or Sidecar()).source
        is_mesh = source and source.suffix.lower() in suffixes.MESHES and source.is_file()
        found.append(Segmented(name, "soma", source if is_mesh else None, objects))
    return sorted(found, key=lambda each: each.name)


def read_scene(found: Segmented, classes: Mapping[str, str], limits: Limits) -> "Scene":
    """A dendrite or neuron with its objects, which have these `classes` by their names."""
    from neuromorph.review.scenes import Scene

    own = read_sidecar(found.whole) if found.whole and found.kind == "spine" else None
    # A neuron has no sidecar, nor has a dendrite of release 0.1.0. Their objects know the frame.
    about = own or next(filter(None, map(read_sidecar, found.objects.values())), Sidecar())
    notes = about.warnings if own else ()
    objects = [
        _shown(path, classes.get(name, ""), notes, limits) for name, path in found.objects.items()
    ]
    scene = Scene(
        found.kind,
        sorted(objects, key=lambda shown: shown.number),
        _whole(found, about, limits),
        (about.scale, about.scale, about.scale * about.z_scale),
        notes,
        about.details.get("length_um"),
    )
    if found.whole and (bounds := about.details.get("projection")):
        picture = found.whole.with_name(found.whole.name.removesuffix(DENDRITE) + PROJECTION)
        with suppress(OSError):
            return replace(scene, projection=picture.read_bytes(), bounds=bounds)
    return scene


def _shown(path: Path, called: str, known: tuple[str, ...], limits: Limits) -> "Shown":
    import numpy as np

    from neuromorph.io.meshes import read_mesh
    from neuromorph.review.scenes import Shown

    if not (sidecar := read_sidecar(path)) or sidecar.base is None:
        raise InputError(f"{sidecar_path(path)} is gone, or has no base. Run `segment` again.")
    numbered = _SPINE.fullmatch(path.stem) or _FURTHER_SOMA.search(path.stem)
    notes = tuple(note for note in sidecar.warnings if note not in known)
    mesh, number = read_mesh(path, limits), int(numbered[1]) if numbered else 1
    return Shown(number, mesh, np.array(sidecar.base), sidecar.details, notes, called)


def _whole(found: Segmented, about: Sidecar, limits: Limits) -> "Trimesh | None":
    """A dendrite was written in µm. A neuron is the input, with as much scaling as it had then."""
    from neuromorph.io.meshes import read_mesh

    if found.whole is None:
        return None
    mesh = read_mesh(found.whole, limits)
    if found.kind == "soma":
        had = read_sidecar(found.whole) or Sidecar()
        mesh.vertices = (
            mesh.vertices * about.scale / had.scale * [1, 1, about.z_scale / had.z_scale]
        )
    return mesh
