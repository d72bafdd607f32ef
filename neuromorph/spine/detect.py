"""Finding the spines on a whole dendrite. Lengths are in µm."""

from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import area, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.refine import refined
from neuromorph.mesh.topology import pieces
from neuromorph.mesh.union import together, united
from neuromorph.settings.root import as_settings
from neuromorph.settings.section import Section
from neuromorph.settings.spine import DetectSettings
from neuromorph.spine.axis import trace_branches
from neuromorph.spine.branches import Branch
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite, capped_spine
from neuromorph.spine.fragments import diameter
from neuromorph.spine.loose import with_loose_pieces
from neuromorph.spine.protrusions import Protrusion, find_protrusions
from neuromorph.spine.shaft import heights
from neuromorph.spine.stretch import estimate_z_scale, ovality
from neuromorph.spine.stumps import is_stump

# Heights are known at the vertices only, so a coarser mesh is refined until it can show a base.
LONGEST_EDGE = 0.2
# No dendrite has a mean radius outside this range, even with its soma.
PLAUSIBLE_RADII = (0.01, 10.0)
# Anything shorter is more likely one spine.
SHORTEST_DENDRITE = 3.0
# A base may be this many times as long, along the dendrite, as it is wide on average.
BASE_ELONGATION = 4 / 3
# One dendrite, unlike one spine, shows a stretch. Corrected ones come to factors above this.
STRETCHED = 0.45
NO_SPINES = "no spines were found; check --units and --z-scale, and that this is a whole dendrite"


def detect_spines(mesh: Trimesh, settings: Section | None = None) -> SpinyDendrite:
    """The spines of a dendrite, as `neuromorph segment --kind spine` cuts them.

    Every piece too long for a spine is searched as a dendrite. Smaller ones nearby are detached
    spines, which get a neck.

    Parameters
    ----------
    mesh
        The dendrite in µm, as it was read.
    settings
        Whole settings, or their `detect` section.

    Returns
    -------
    SpinyDendrite
        Its `spines`, each with a closed `mesh`, a `base` and a `confidence`, and any `notes`.

    Raises
    ------
    InputError
        If the mesh cannot be a dendrite in µm.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph.phantoms.dendrites import spiny_dendrite
    >>> phantom = spiny_dendrite(np.random.default_rng(0), length=4, spines=3, branches=0)
    >>> len(detect_spines(phantom.mesh).spines)
    3
    """
    chosen, cleaned = as_settings(settings), clean(mesh)
    shafts, loose = _shafts_and_loose_pieces(cleaned.mesh, chosen.detect)
    branches: list[Branch] = []
    spines: list[FoundSpine] = []
    first_face = 0
    for shaft in shafts:
        traced, protrusions = _search(shaft, chosen.detect)
        branches += traced
        spines += [capped_spine(p.surface, p.faces + first_face) for p in protrusions]
        first_face += len(shaft.faces)
    spines, notes = with_loose_pieces(
        together(shafts), spines, loose, chosen.detect, chosen.spine_repair
    )
    whole = together(shafts + loose)
    notes = (*cleaned.changes.notes, *notes, *_doubts(whole, spines))
    return SpinyDendrite(whole, tuple(branches), tuple(spines), notes)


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


def _doubts(mesh: Trimesh, spines: list[FoundSpine]) -> tuple[str, ...]:
    factor = estimate_z_scale([ovality(mesh)])
    if factor < STRETCHED:
        return (f"a {1 / factor:.1f}-fold stretch along z hides spines; undo it with --z-scale",)
    return () if spines else (NO_SPINES,)
