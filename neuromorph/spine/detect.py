"""Finding the spines on a whole dendrite. Lengths are in µm."""

from dataclasses import dataclass

from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.mesh.geometry import area, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.refine import refined
from neuromorph.mesh.topology import pieces
from neuromorph.mesh.union import together, united
from neuromorph.settings.spine import DetectSettings, SpineRepairSettings
from neuromorph.spine.axis import trace_branches
from neuromorph.spine.branches import Branch, Place, nearest_place
from neuromorph.spine.fragments import diameter
from neuromorph.spine.loose import FoundSpine, with_loose_pieces
from neuromorph.spine.protrusions import Protrusion, find_protrusions
from neuromorph.spine.shaft import heights
from neuromorph.spine.stumps import is_stump

# Heights are known at the vertices only, so a coarser mesh is refined until it can show a base.
LONGEST_EDGE = 0.2
# No dendrite has a mean radius outside this range, even with its soma.
PLAUSIBLE_RADII = (0.01, 10.0)
# Anything shorter is more likely one spine.
SHORTEST_DENDRITE = 3.0
# A base may be this many times as long, along the dendrite, as it is wide on average.
BASE_ELONGATION = 4 / 3


@dataclass(frozen=True)
class SpinyDendrite:
    """A closed `mesh`, its `branches`, and its `spines` in the order of their `places` on those."""

    mesh: Trimesh
    branches: tuple[Branch, ...]
    spines: tuple[FoundSpine, ...]
    places: tuple[Place, ...]
    notes: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        """The length of all the branches."""
        return sum(branch.length for branch in self.branches)


def detect_spines(
    mesh: Trimesh, settings: DetectSettings, repair: SpineRepairSettings
) -> SpinyDendrite:
    """The spines of a cleaned dendrite, each closed and with its base.

    Every piece too long for a spine is searched as a dendrite. Smaller ones nearby are detached
    spines, which get a neck. Raises `InputError` if the mesh cannot be a dendrite in µm.
    """
    shafts, loose = _shafts_and_loose_pieces(mesh, settings)
    branches: list[Branch] = []
    spines: list[FoundSpine] = []
    first_face = 0
    for shaft in shafts:
        traced, protrusions = _search(shaft, settings)
        branches += traced
        spines += [_closed(protrusion, first_face) for protrusion in protrusions]
        first_face += len(shaft.faces)
    spines, notes = with_loose_pieces(together(shafts), spines, loose, settings, repair)
    places = [nearest_place(branches, spine.base) for spine in spines]
    order = sorted(range(len(spines)), key=lambda i: (places[i].branch, places[i].position))
    return SpinyDendrite(
        together(shafts + loose),
        tuple(branches),
        tuple(spines[index] for index in order),
        tuple(places[index] for index in order),
        notes,
    )


def _shafts_and_loose_pieces(
    mesh: Trimesh, settings: DetectSettings
) -> tuple[list[Trimesh], list[Trimesh]]:
    largest, *others = pieces(closed_surface(mesh))
    _check_size(largest)
    largest, *others = united([largest, *(p for p in others if diameter(p) >= settings.min_length)])
    shafts = [largest, *(piece for piece in others if diameter(piece) > settings.max_length)]
    loose = [piece for piece in others if diameter(piece) <= settings.max_length]
    return [refined(shaft, LONGEST_EDGE) for shaft in shafts], loose


def _check_size(piece: Trimesh) -> None:
    radius = 2 * volume(piece) / area(piece)
    if not PLAUSIBLE_RADII[0] < radius < PLAUSIBLE_RADII[1]:
        raise InputError(
            f"the mesh is {2 * abs(radius):.3g} µm thick, which no dendrite is. "
            "Give its unit with --units, and check that it is a solid."
        )
    if diameter(piece) < SHORTEST_DENDRITE:
        raise InputError(
            f"the mesh is {diameter(piece):.2g} µm long, too short for a dendrite. "
            "A single spine goes straight to repair or features."
        )


def _search(shaft: Trimesh, settings: DetectSettings) -> tuple[list[Branch], list[Protrusion]]:
    """The branches of one closed piece, and those of its protrusions that are spines."""
    scene = Scene(shaft)
    branches = trace_branches(shaft, scene, settings.max_length)
    above = heights(shaft, scene, branches, BASE_ELONGATION * settings.max_base_width)
    protrusions = find_protrusions(shaft, above, settings.min_length, settings.max_base_width)
    return branches, [p for p in protrusions if not is_stump(p, branches)]


def _closed(protrusion: Protrusion, first_face: int) -> FoundSpine:
    note = f"it meets the dendrite in {protrusion.feet} places, so it may be spines that touch"
    notes = (note,) if protrusion.feet > 1 else ()
    mesh = closed_surface(protrusion.surface)
    return FoundSpine(mesh, protrusion.base, protrusion.faces + first_face, notes=notes)
