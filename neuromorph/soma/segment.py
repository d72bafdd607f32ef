"""Cutting somas out of a neuron by its shape diameter (Luengo-Sanchez 2019, section 7.2.2)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, as_point, require_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.poisson import SAMPLES_PER_CELL, poisson_surface
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.sampling import Samples
from neuromorph.mesh.topology import pieces
from neuromorph.mesh.union import together
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.soma import SegmentSettings
from neuromorph.soma.bodies import Body, find_bodies, survey
from neuromorph.soma.checks import check_soma, doubts, paint_diameter
from neuromorph.soma.pole import Pole, apical_pole, find_stems
from neuromorph.soma.repair import Neuron, repair_cells
from neuromorph.soma.results import Solid, ranked
from neuromorph.soma.thickness import Surface, Thickness, measure_thickness
from neuromorph.soma.threshold import two_gaussian_threshold

# Two Gaussians always find a split, even on a bare soma or among the twigs of a whole arbor. Each
# cut is therefore kept within these shares of the soma's girth.
BASAL_CUT, APICAL_CUT = (0.35, 0.65), (0.70, 0.89)
# A Poisson cap bulges out beyond its cut, so the cut is made where the soma is this much thicker.
CAP_ALLOWANCE = 1.05
# Patches and bodies count from this share of the largest: a flat soma has a patch on either side.
LEAST_SHARE = 0.2
# Bulges may cover this share of the kept surface, as a cap does in the fork between two dendrites.
TOLERATED = 0.03
MOST_ROUNDS = 4
# Real somas fill 0.87 to 0.98 of their convex hull, and two balls that touch 0.8.
LEAST_SOLIDITY = 0.84
# An apical dendrite has up to half the girth of its soma, and a branch two thirds of its fork.
THICKEST_STEM = 0.6
# Below this confidence the pole is worth a look.
SURE = 0.75
NO_DENDRITE = "no dendrite shows where the apical pole is, so the base is the narrower end"
UNSURE = "the apical pole is unsure (confidence {:.2f}), as another dendrite looks much the same"
FAR_POINT = "the given base lies {:.1f} µm from the soma; check its frame and --units"
SWELLING = "the soma is hardly thicker than a dendrite, and may be only a swelling or a fork"
WAIST = "the soma has a waist, and may be two that touch"


@dataclass(frozen=True)
class Cut:
    """A closed, outward `mesh`, cut where the shape diameter falls from `girth` to `level`, µm."""

    mesh: Trimesh
    girth: float
    level: float

    @property
    def has_waist(self) -> bool:
        """Whether the mesh fills too little of its convex hull to be a single soma."""
        return volume(self.mesh) < LEAST_SOLIDITY * ConvexHull(self.mesh.vertices).volume


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Soma(Solid):
    """A soma, its `girth` (the shape diameter of its thick part, µm) and its apical `pole`."""

    girth: float
    pole: Pole


@dataclass(frozen=True)
class _Source:
    """The cleaned `original`, its closed `neurons` as one mesh, and the `notes` of their repair."""

    original: Trimesh
    neurons: Trimesh
    notes: tuple[str, ...]
    rebuilt: bool = False


def segment_somas(
    mesh: Trimesh | Neuron,
    settings: Settings | SegmentSettings | None = None,
    base: ArrayLike | None = None,
    *,
    details: Mapping[str, Any] | None = None,
) -> list[Soma]:
    """Cut the somas out of a neuron and find their apical poles, as `neuromorph segment` does.

    Parameters
    ----------
    mesh
        The neuron in µm, which is repaired first, or what `repair_neuron` made of it.
    settings
        All the settings, or their section `segment`.
    base
        The apical pole, (x, y, z), if it is known. It goes to the nearest soma.
    details
        The `details` of the repair that made the mesh, to spare it a second one.

    Returns
    -------
    list of Soma
        The largest first, or the one with the base. Each has a `mesh`, a `base`, and any
        warnings as `notes`. A mesh with no soma raises `NeuromorphError`.

    Examples
    --------
    >>> from trimesh.creation import icosphere
    >>> (soma,) = segment_somas(icosphere(radius=5), base=[0, 0, 5])
    >>> round(soma.volume, -2)
    500.0
    """
    chosen = as_settings(settings)
    if isinstance(mesh, Neuron):
        base = mesh.base if base is None else base
        parts = [cell.mesh for cell in mesh.cells]
        source = _as_repaired(together(parts), mesh.details)
    else:
        require_mesh(mesh)
        source = _repaired_if_needed(mesh, details or {}, chosen)
    given = None if base is None else as_point(base, "base")
    somas = _somas(source, chosen.segment, chosen.repair.engine)
    owner = None if given is None else min(somas, key=lambda soma: soma.distance_to(given))
    noted = [
        replace(soma, notes=(*source.notes, *soma.notes, *_base_notes(soma, given, soma is owner)))
        for soma in somas
    ]
    first, *others = ranked(noted, given, "soma")
    if chosen.segment.checks:
        painting = paint_diameter(source.neurons, somas[0].girth, chosen.segment.rays)
        first = replace(first, checks={"diameter": painting})
    return [first, *others]


def _repaired_if_needed(mesh: Trimesh, details: Mapping[str, Any], settings: Settings) -> _Source:
    """A mesh that lacks the volume which it was repaired to has been edited since."""
    if details.get("repaired") and np.isclose(volume(mesh), details.get("volume", 0), rtol=1e-4):
        return _as_repaired(mesh, details)
    cleaned = clean(mesh)
    cells = repair_cells(cleaned, settings.repair)
    notes = dict.fromkeys(note for cell in cells for note in cell.notes)
    rebuilt = any(cell.rebuilt for cell in cells)
    return _Source(cleaned.mesh, together([cell.mesh for cell in cells]), tuple(notes), rebuilt)


def _as_repaired(mesh: Trimesh, details: Mapping[str, Any]) -> _Source:
    """The original is not at hand, so an earlier doubt about what was filled in is passed on."""
    return _Source(mesh, mesh, doubts({"invented_share": details.get("invented_share", 0)}, mesh))


def _base_notes(soma: Soma, given: Floats | None, is_its_own: bool) -> tuple[str, ...]:
    if given is not None and is_its_own:
        gap = soma.distance_to(given)
        return (FAR_POINT.format(gap),) if gap > soma.girth else ()
    confidence = soma.pole.confidence
    doubt = UNSURE.format(confidence) if confidence else NO_DENDRITE
    return (f"{doubt}; set it with --points",) if confidence < SURE else ()


def _somas(source: _Source, settings: SegmentSettings, engine: str) -> list[Soma]:
    """The checked somas of closed, outward neurons, the thickest first."""
    surface = Surface(source.neurons)
    overview = survey(surface)
    cuts = [
        cut
        for body in find_bodies(overview, settings.smallest_soma)
        for cut in _cut_out(surface, overview, body, settings, engine)
    ]
    return [_described(surface, cut, cuts, source) for cut in cuts]


def _cut_out(
    surface: Surface, overview: Thickness, body: Body, settings: SegmentSettings, engine: str
) -> list[Cut]:
    """Cut the dendrites off where the neuron turns thin, and close the cuts."""
    cell = body.girth / settings.detail
    close = _close_up(surface, overview, body, cell / np.sqrt(SAMPLES_PER_CELL), settings.rays)
    level = _level(overview.diameter, close.diameter, body.girth)
    kept = _large_patches(close, close.smooth >= level)
    closed = pieces(_closed_within(close.samples, kept, cell, engine))
    least = LEAST_SHARE * volume(closed[0])
    return [Cut(mesh, body.girth, level) for mesh in closed if volume(mesh) >= least]


def _closed_within(neuron: Samples, kept: Bools, cell: float, engine: str) -> Trimesh:
    """The Poisson surface through the `kept` samples of a neuron, with detail down to `cell`.

    A cap over a wide cut can swell past the neuron's own surface. What it swallows was part of the
    soma after all, and is kept in the next round.
    """
    above = neuron.points + cell / 2 * neuron.normals
    for _ in range(MOST_ROUNDS):
        closed = poisson_surface(neuron[kept], cell, engine)
        swallowed = ~kept & Scene(closed).encloses(above, neuron.normals)
        if swallowed.sum() <= TOLERATED * kept.sum():
            break
        kept = kept | swallowed
    return closed


def _close_up(
    surface: Surface, overview: Thickness, body: Body, spacing: float, rays: int
) -> Thickness:
    """The shape diameter, densely sampled, on a body and the roots of its dendrites."""
    on_body = body.points
    margin = 2 * overview.spacing
    samples = surface.samples(spacing, body.centre, lengths(on_body - body.centre).max() + margin)
    gaps = KDTree(on_body).query(samples.points, distance_upper_bound=margin)[0]
    return measure_thickness(surface, samples[np.isfinite(gaps)], spacing, rays)


def _level(everywhere: Floats, on_body: Floats, girth: float) -> float:
    """The two-step split of the diameters: off go the basal dendrites, and then the apical one."""
    basal = np.clip(two_gaussian_threshold(everywhere) / girth, *BASAL_CUT) * girth
    apical = np.clip(two_gaussian_threshold(on_body[on_body >= basal]) / girth, *APICAL_CUT) * girth
    return float(apical * CAP_ALLOWANCE)


def _large_patches(thickness: Thickness, chosen: Bools) -> Bools:
    patches = thickness.patches(chosen)
    sizes = np.bincount(patches, chosen)
    return sizes[patches] >= LEAST_SHARE * sizes.max()


def _described(surface: Surface, cut: Cut, cuts: list[Cut], source: _Source) -> Soma:
    others = [other.mesh for other in cuts if other is not cut]
    stems = find_stems(surface, cut.mesh, cut.girth, others)
    pole = apical_pole(cut.mesh, stems, cut.girth)
    is_swelling = any(stem.diameter > THICKEST_STEM * cut.girth for stem in stems)
    details = {
        "volume": volume(cut.mesh),
        "girth": cut.girth,
        "cut_diameter": cut.level,
        "apical_pole": pole.point.tolist(),
        "apical_confidence": round(pole.confidence, 3),
        **check_soma(cut.mesh, cut.girth, source.original, source.rebuilt),
    }
    return Soma(
        mesh=cut.mesh,
        base=pole.point,
        base_source="apical" if pole.confidence else "estimated",
        notes=(*[WAIST] * cut.has_waist, *[SWELLING] * is_swelling, *doubts(details, cut.mesh)),
        details=details,
        girth=cut.girth,
        pole=pole,
    )
