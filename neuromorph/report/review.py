"""review.html: a page on which to check and correct what `segment` found, with no network."""

import hashlib
import json
import re
import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps

from neuromorph.arrays import Ints
from neuromorph.io import suffixes
from neuromorph.mesh.union import together
from neuromorph.report.mesh_colours import SPINE_COLOURS
from neuromorph.report.render import camera_on
from neuromorph.review.scenes import Scene
from neuromorph.spine.classes import STANDARD_CLASSES

# Vertices are stored in steps of so many µm.
GRID = 0.001
# The keys 1 to 9 give a class.
MOST_CLASSES = 9
_AS_AN_IMAGE = np.diag([1.0, -1.0, -1.0])


@dataclass(frozen=True)
class Entry:
    """What the page knows of a scene before it loads it: its `kind`, and its `objects`' facts."""

    name: str
    kind: str
    objects: Sequence[Mapping[str, Any]]

    @property
    def id(self) -> str:
        """What stands for it in file names and in the page, and gives nothing away."""
        return _digest(self.name)


def packed_scene(name: str, scene: Scene) -> tuple[Entry, str]:
    """The scene's entry, and all of it as JSON that is safe within a script."""
    surfaces = scene.surfaces()
    mesh, ends = together(surfaces), np.cumsum([0, *(len(each.vertices) for each in surfaces)])
    camera = camera_on(mesh.vertices)
    across, along, toward = camera.axes
    axes = _AS_AN_IMAGE if scene.projection else np.array([along, -across, toward])
    seen = mesh.vertices @ axes.T
    origin = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ axes
    facts = [shown.facts for shown in scene.objects]
    places = [
        {key: (point - origin).round(4).tolist() for key, point in points.items()}
        for points in ({"base": shown.base, "tip": shown.tip} for shown in scene.objects)
    ]
    stored = {
        "kind": scene.kind,
        "notes": scene.notes,
        "length": scene.length,
        "factors": scene.factors,
        "origin": origin.tolist(),
        "axes": axes.tolist(),
        "extent": np.ptp(seen, axis=0)[:2].tolist(),
        "grid": GRID,
        "objects": [
            own | places[i] | {"vertices": ends[i : i + 2].tolist()} for i, own in enumerate(facts)
        ],
        "vertices": _packed(np.rint((mesh.vertices - origin) / GRID).astype(int)),
        "faces": _packed(mesh.faces),
    }
    if scene.projection:
        picture = f"data:image/png;base64,{b64encode(scene.projection).decode()}"
        stored["projection"] = {"picture": picture, "bounds": (scene.bounds - origin[:2]).tolist()}
    return Entry(name, scene.kind, facts), str(htmlsafe_json_dumps(stored))


def scene_script(entry: Entry, scene: str) -> str:
    """A packed scene as the file that the page loads from the folder beside it."""
    return f'receiveScene("{entry.id}", {scene});\n'


def review_page(
    entries: Sequence[Entry],
    scenes: Mapping[str, str] | str,
    rows: Sequence[Mapping[str, Any]],
    spellings: Mapping[str, Sequence[str]],
    *,
    blind: bool,
    seed: int,
) -> str:
    """The page, with the packed `scenes` by id, or else the name of the folder that has them.

    `rows` are the corrections so far, and `spellings` what they call each entry.
    """
    objects = [facts for entry in entries for facts in entry.objects]
    called = sorted({facts["label"] for facts in objects} - {"", *STANDARD_CLASSES})
    lots = np.random.default_rng(seed).permutation(len(entries)).tolist()
    batch = {
        # Work in the browser outlives a new page, unless that is of other names or other rows.
        "key": _digest([[entry.name for entry in entries], rows]),
        "entries": [
            {"id": entry.id, "name": entry.name, "kind": entry.kind, "lot": lot}
            | {"confidences": [facts["confidence"] for facts in entry.objects]}
            | {"spellings": [entry.name, *spellings.get(entry.name, ())]}
            for entry, lot in zip(entries, lots, strict=True)
        ],
        "rows": rows,
        "blind": blind,
        "folder": scenes if isinstance(scenes, str) else None,
        "classes": [*STANDARD_CLASSES, *called][:MOST_CLASSES],
        "volumes": np.quantile([f["volume"] for f in objects] or [1], [0.02, 0.98]).tolist(),
        "palette": SPINE_COLOURS,
        "ending": f"({'|'.join(map(re.escape, suffixes.SHAPES))})$",
    }
    loader = PackageLoader("neuromorph.report")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    inline = {} if isinstance(scenes, str) else scenes
    return pages.get_template("review.html").render(batch=batch, scenes=inline)


def _packed(rows: Ints) -> str:
    """(n, 3) whole numbers, each less the one above it and byte by byte, which deflates well."""
    steps = np.diff(rows, axis=0, prepend=0).astype(np.int64).ravel()
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<u4")
    return b64encode(zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes(), 3)).decode()


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
