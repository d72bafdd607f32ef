"""What the user is shown of one dendrite or neuron. Lengths are in µm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import corners, lengths, side_lengths, volume
from neuromorph.mesh.topology import submesh
from neuromorph.review.corrections import CORRECTED_CLASS

# A spine shares its vertices with its dendrite, to within this.
SHARED = 1e-4


@dataclass(frozen=True)
class Shown:
    """A spine or soma: its closed `mesh`, its `base`, (3,), and what its sidecar says.

    `called` is the class that the classifier gave it, if any.
    """

    number: int
    mesh: Trimesh
    base: Floats
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    called: str = ""

    @property
    def tip(self) -> Floats:
        """The vertex furthest from the base, which no other object is near to claim."""
        return np.array(self.mesh.vertices[lengths(self.mesh.vertices - self.base).argmax()])

    @property
    def facts(self) -> dict[str, Any]:
        """What to say of it. A soma is as sure as its apical pole, and less so if warned of."""
        details, actions = self.details, self.details.get("corrected")
        of_soma = details.get("apical_confidence", 1.0) / (1 + len(self.notes))
        return {
            "number": self.number,
            "size": round(float(lengths(self.tip - self.base)), 3),
            "volume": max(abs(volume(self.mesh)), 1e-6),
            "confidence": 1.0 if actions else details.get("confidence", of_soma),
            "label": details.get(CORRECTED_CLASS) or self.called,
            "notes": [*self.notes, *([f"corrected: {actions}"] if actions else [])],
        }


@dataclass(frozen=True)
class Scene:
    """The `objects` of one `kind`, and the `whole` dendrite or neuron if that is at hand.

    The input's own coordinates times `factors` give µm. A stack has the `projection` along z, as a
    PNG file, which covers the x and y between its two `bounds`.
    """

    kind: str
    objects: Sequence[Shown]
    whole: Trimesh | None
    factors: tuple[float, float, float]
    notes: tuple[str, ...] = ()
    length: float | None = None
    projection: bytes | None = None
    bounds: Sequence[Sequence[float]] = ()

    def surfaces(self) -> list[Trimesh]:
        """Each object's mesh, and last what they leave of the whole, if anything."""
        meshes = [shown.mesh for shown in self.objects]
        if self.whole is None or not meshes:
            return meshes if self.whole is None else [self.whole]
        # A soma is a new surface, which only runs close to its neuron's.
        near = SHARED if self.kind == "spine" else np.median(side_lengths(corners(meshes[0])))
        tree = KDTree(np.vstack([mesh.vertices for mesh in meshes]))
        taken = np.isfinite(tree.query(self.whole.vertices, distance_upper_bound=near)[0])
        left = ~taken[self.whole.faces].all(axis=1)
        return [*meshes, submesh(self.whole, left)] if left.any() else meshes
