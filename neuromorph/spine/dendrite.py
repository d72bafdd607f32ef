"""A dendrite with its spines, and its rows of `spines.csv` and `dendrites.csv`. Lengths in µm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.caps import capped, rim_centre
from neuromorph.mesh.crossings import crossing_notes, crossing_share
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.manifold import make_manifold
from neuromorph.mesh.topology import boundary_loops, largest_piece, submesh
from neuromorph.skeleton.branches import Branch, Place, nearest_places
from neuromorph.skeleton.densities import density_tables, place_columns

# A rim with less than this share of the longest one's length is a tunnel through the same foot.
PINHOLE = 0.4


@dataclass(frozen=True)
class FoundSpine:
    """A closed `mesh` with its `base`, (3,), and the `faces` of the dendrite that it came from.

    `condition` is `whole`, or what repair found. `confidence`, from 0 to 1, is low if this may be
    no spine, or several. `columns` are plain values that are added to its row of `spines.csv`.
    """

    mesh: Trimesh = field(repr=False)
    base: Floats
    faces: Ints = field(repr=False)
    condition: str = "whole"
    notes: tuple[str, ...] = ()
    confidence: float = 1.0
    columns: Mapping[str, Any] = field(default_factory=dict)
    base_source: str = "cut"


@dataclass(frozen=True, repr=False)
class SpinyDendrite:
    """A `mesh`, the `branches` along it, and its `spines`.

    The spines are put in the order of their `places` on the branches, so a copy with others is
    `dataclasses.replace(dendrite, spines=...)`. `columns` are added to its row of `dendrites.csv`.
    Spines are counted in steps of `band` from a soma.
    """

    mesh: Trimesh
    branches: tuple[Branch, ...]
    spines: tuple[FoundSpine, ...]
    notes: tuple[str, ...] = ()
    columns: Mapping[str, Any] = field(default_factory=dict)
    band: float = 50.0
    places: tuple[Place, ...] = field(init=False)

    def __post_init__(self) -> None:
        places = nearest_places(self.branches, [spine.base for spine in self.spines])
        placed = list(zip(places, self.spines, strict=True))
        placed.sort(key=lambda pair: (pair[0].branch, pair[0].position))
        object.__setattr__(self, "places", tuple(place for place, _ in placed))
        object.__setattr__(self, "spines", tuple(spine for _, spine in placed))

    def __repr__(self) -> str:
        sizes = f"{len(self.spines)} spines on {self.length:.1f} µm, {len(self.branches)} branches"
        return "\n  ".join([f"SpinyDendrite: {sizes}", *self.notes])

    @property
    def length(self) -> float:
        """The length of all the branches."""
        return sum(branch.length for branch in self.branches)

    @property
    def row(self) -> dict[str, Any]:
        """Its row of `dendrites.csv`, but for the name."""
        return {
            "length_um": round(self.length, 3),
            "branches": len(self.branches),
            "spines": len(self.spines),
            "spines_per_um": round(len(self.spines) / self.length, 4),
            **self.columns,
        }

    def spine_details(self, name: str) -> list[dict[str, Any]]:
        """What the sidecar of each spine says, on a dendrite called `name`."""
        return [
            {
                "dendrite": name,
                "branch": place.branch + 1,
                "position_um": round(place.position, 3),
                "condition": spine.condition,
                "confidence": round(spine.confidence, 2),
                **place_columns(name, place),
                **spine.columns,
            }
            for spine, place in zip(self.spines, self.places, strict=True)
        ]

    def spine_rows(self, name: str) -> list[dict[str, Any]]:
        """The rows of `spines.csv`, in which the spines are called `name/spine_1` and so on."""
        rows = []
        for index, details in enumerate(self.spine_details(name)):
            base = dict(zip("xyz", self.spines[index].base.tolist(), strict=True))
            # The columns that every table has had come first, for scripts that count them.
            first = {
                key: details[key] for key in ("dendrite", "branch", "position_um", "condition")
            }
            rows.append({"name": f"{name}/spine_{index + 1}"} | first | base | details)
        return rows

    def tables(self, name: str) -> dict[str, list[dict[str, Any]]]:
        """Its rows by the name of their table. With a soma there are two more, of densities."""
        own = {"spines": self.spine_rows(name), "dendrites": [self.row]}
        return own | density_tables(name, self.branches, self.places, self.band)


def spine_from_faces(dendrite: Trimesh, faces: Ints) -> FoundSpine:
    """The spine made of some faces of a cleaned dendrite, capped, with its base at the cut.

    Raises `InputError` if the faces have no rim, and so do not show where they stand.
    """
    faces = np.unique(faces)
    surface = largest_piece(make_manifold(submesh(dendrite, faces)))
    feet, base = feet_of(surface)
    closed, notes = closed_and_checked(surface)
    return FoundSpine(closed, base, faces, notes=(several_feet(feet),) * (feet > 1) + notes)


def closed_and_checked(surface: Trimesh) -> tuple[Trimesh, tuple[str, ...]]:
    """The open, manifold surface of a spine with its cuts capped, and a note if it is tangled."""
    closed = capped(surface)
    return closed, crossing_notes(crossing_share(closed))


def several_feet(count: int) -> str:
    """The warning for a spine that has more than one foot."""
    return f"it meets the dendrite in {count} places, so it may be spines that touch"


def feet_of(surface: Trimesh) -> tuple[int, Floats]:
    """How many rims of some size an open surface has, and the centre of the longest, (3,)."""
    rims = [np.asarray(surface.vertices)[loop] for loop in boundary_loops(surface)]
    if not rims:
        raise InputError("the faces of the spine form a closed piece, which meets no dendrite.")
    sizes = np.array([lengths(np.roll(rim, -1, axis=0) - rim).sum() for rim in rims])
    return int((sizes > PINHOLE * sizes.max()).sum()), rim_centre(rims[sizes.argmax()])
