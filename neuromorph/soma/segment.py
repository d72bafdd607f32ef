"""Cutting somas out of a neuron by its shape diameter (Luengo-Sanchez 2019, section 7.2.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.poisson import SAMPLES_PER_CELL
from neuromorph.mesh.topology import pieces
from neuromorph.settings.soma import SegmentSettings
from neuromorph.soma.bodies import Body, find_bodies, survey
from neuromorph.soma.closing import closed_within
from neuromorph.soma.pole import Pole, apical_pole
from neuromorph.soma.stems import find_stems
from neuromorph.soma.thickness import Surface, Thickness, measure_thickness
from neuromorph.soma.threshold import two_gaussian_threshold

# Two Gaussians always find a split, even on a bare soma or among the twigs of a whole arbor. Each
# cut is therefore kept within these shares of the soma's girth.
BASAL_CUT, APICAL_CUT = (0.35, 0.65), (0.70, 0.89)
# A Poisson cap bulges out beyond its cut, so the cut is made where the soma is this much thicker.
CAP_ALLOWANCE = 1.05
# Patches and bodies count from this share of the largest: a flat soma has a patch on either side.
LEAST_SHARE = 0.2
# Real somas fill 0.87 to 0.98 of their convex hull, and two balls that touch 0.8.
LEAST_SOLIDITY = 0.84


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


@dataclass(frozen=True)
class Soma(Cut):
    """A soma and its apical `pole`."""

    pole: Pole


def segment_somas(
    neuron: Trimesh, settings: SegmentSettings, engine: str = "pymeshlab"
) -> list[Soma]:
    """The somas of a closed, outward neuron in µm, the thickest first."""
    surface = Surface(neuron)
    overview = survey(surface)
    cuts = [
        cut
        for body in find_bodies(overview, settings.smallest_soma)
        for cut in _cut_out(surface, overview, body, settings, engine)
    ]
    return [_with_pole(surface, cut, cuts) for cut in cuts]


def _cut_out(
    surface: Surface, overview: Thickness, body: Body, settings: SegmentSettings, engine: str
) -> list[Cut]:
    """Cut the dendrites off where the neuron turns thin, and close the cuts."""
    cell = body.girth / settings.detail
    close = _close_up(surface, overview, body, cell / np.sqrt(SAMPLES_PER_CELL), settings.rays)
    level = _level(overview.diameter, close.diameter, body.girth)
    kept = _large_patches(close, close.smooth >= level)
    closed = pieces(closed_within(close.samples, kept, cell, engine))
    least = LEAST_SHARE * volume(closed[0])
    return [Cut(mesh, body.girth, level) for mesh in closed if volume(mesh) >= least]


def _close_up(
    surface: Surface, overview: Thickness, body: Body, spacing: float, rays: int
) -> Thickness:
    """The shape diameter, densely sampled, on a body and the roots of its dendrites."""
    on_body = overview.samples.points[body.samples]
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


def _with_pole(surface: Surface, cut: Cut, cuts: list[Cut]) -> Soma:
    others = [other.mesh for other in cuts if other is not cut]
    pole = apical_pole(cut.mesh, find_stems(surface, cut.mesh, cut.girth, others), cut.girth)
    return Soma(cut.mesh, cut.girth, cut.level, pole)
