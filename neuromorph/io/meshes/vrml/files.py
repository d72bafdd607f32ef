"""Reading a VRML file as named meshes, or as measurement points."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.io.meshes.vrml.objects import named_objects
from neuromorph.io.meshes.vrml.scene import Scene, build_scene
from neuromorph.io.meshes.vrml.syntax import parse_vrml
from neuromorph.io.text import decode, read_bytes, unzipped
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

_DIALECTS = {
    b"#VRML V1": "VRML 1.0",
    b"#INVENTOR": "Open Inventor",
    b"<?XML": "X3D",
    b"<X3D": "X3D",
}
_BYTES_PER_FACE = 40


@dataclass(frozen=True)
class Export:
    """The named objects of a file, its (n, 3) measurement points, and what was passed over."""

    objects: dict[str, Trimesh]
    points: Floats
    notes: tuple[str, ...]


def read_vrml(path: Path, objects: str = "auto", limits: Limits = DEFAULT_LIMITS) -> Export:
    """The surfaces in world coordinates. `objects` is the setting `vrml.objects`."""
    with blaming(path):
        scene = _read_scene(path, limits)
        if not scene.surfaces:
            raise InputError(_why_empty(scene))
        notes = [f"its {kind} nodes are not read" for kind in sorted(scene.unread)]
        if scene.hidden:
            notes.append(f"{scene.hidden} surfaces that are switched off were left out")
        return Export(named_objects(scene.surfaces, objects), scene.points, tuple(notes))


def read_measurement_points(path: Path, limits: Limits = DEFAULT_LIMITS) -> Floats:
    """The (n, 3) points, or the centres of spheres, which some programs export as faces."""
    with blaming(path):
        scene = _read_scene(path, limits)
        if len(scene.points):
            return scene.points
        if not scene.surfaces:
            raise InputError("it holds no measurement points. Export those from Imaris as VRML.")
        return np.array([surface.mesh.bounds.mean(axis=0) for surface in scene.surfaces])


def _read_scene(path: Path, limits: Limits) -> Scene:
    content = unzipped(
        read_bytes(path), lambda size: limits.check("faces", size // _BYTES_PER_FACE, "or so faces")
    )
    if content.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        content = decode(content, path, errors="replace").encode()
    start = content[:200].lstrip().upper()
    if not start.startswith((b"#VRML V2", b"#X3D")):
        dialect = next((name for mark, name in _DIALECTS.items() if start.startswith(mark)), None)
        what = f"this is {dialect}, which is not read" if dialect else "it has no VRML header"
        raise InputError(f"{what}. Export it as VRML 2.0.")
    with np.errstate(all="ignore"):
        return build_scene(parse_vrml(content.rstrip(b"\x00\x1a"), limits), limits)


def _why_empty(scene: Scene) -> str:
    if scene.unread:
        kinds = ", ".join(sorted(scene.unread))
        return f"it holds {kinds} but no IndexedFaceSet. Export the objects as surfaces."
    if len(scene.points):
        return "it holds only measurement points. Give it with --points."
    return "it holds no IndexedFaceSet with faces, outside PROTO. Export the objects as surfaces."
