"""Cutting somas out of a neuron by its shape diameter (Luengo-Sanchez 2019, section 7.2.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.poisson import SAMPLES_PER_CELL, poisson_surface
from neuromorph.mesh.topology import largest_piece
from neuromorph.settings.soma import SegmentSettings
from neuromorph.soma.bodies import Body, find_bodies, survey
from neuromorph.soma.pole import Pole, apical_pole
from neuromorph.soma.stems import find_stems
from neuromorph.soma.thickness import Surface, Thickness, measure_thickness
from neuromorph.soma.threshold import two_gaussian_threshold

# Two Gaussians always find a split, even on a bare soma or among the twigs of a whole arbor. Each
# cut is therefore kept within these shares of the soma's girth.
BASAL_CUT, APICAL_CUT = (0.35, 0.65), (0.70, 0.90)
# A Poisson cap bulges out beyond its cut, so the cut is made where the soma is this much thicker.
CAP_ALLOWANCE = 1.035
# Real somas fill 0.87 to 0.98 of their convex hull, and two balls that touch 0.8.
LEAST_SOLIDITY = 0.84


@dataclass(frozen=True)
class Soma:
    """A closed, outward `mesh` and its apical `pole`.

    The neuron was cut where its shape diameter falls to `cut`, from the soma's `girth`; both µm.
    """

    mesh: Trimesh
    pole: Pole
    girth: float
    cut: float

    @property
    def has_waist(self) -> bool:
        """Whether the soma fills too little of its convex hull to be a single one."""
        return volume(self.mesh) < LEAST_SOLIDITY * ConvexHull(self.mesh.vertices).volume


def segment_somas(
    neuron: Trimesh, settings: SegmentSettings, engine: str = "pymeshlab"
) -> list[Soma]:
    """The somas of a closed, outward neuron in µm, the thickest first."""
    surface = Surface(neuron)
    overview = survey(surface)
    bodies = find_bodies(overview, settings.smallest_soma)
    return [_soma(surface, overview, body, settings, engine) for body in bodies]


def _soma(
    surface: Surface, overview: Thickness, body: Body, settings: SegmentSettings, engine: str
) -> Soma:
    """Cut the dendrites off where the neuron turns thin, and close the cuts."""
    cell = body.girth / settings.detail
    close = _close_up(surface, overview, body, cell / np.sqrt(SAMPLES_PER_CELL), settings.rays)
    cut = _cut(overview.diameter, close.diameter, body.girth)
    kept = close.samples[_largest_patch(close, close.smooth >= cut)]
    mesh = largest_piece(poisson_surface(kept, cell, engine))
    pole = apical_pole(mesh, find_stems(surface, mesh, body.girth), body.girth)
    return Soma(mesh, pole, body.girth, cut)


def _close_up(
    surface: Surface, overview: Thickness, body: Body, spacing: float, rays: int
) -> Thickness:
    """The shape diameter, densely sampled, on a body and the roots of its dendrites."""
    on_body = overview.samples.points[body.samples]
    margin = 2 * overview.spacing
    samples = surface.samples(spacing, body.centre, lengths(on_body - body.centre).max() + margin)
    gaps = KDTree(on_body).query(samples.points, distance_upper_bound=margin)[0]
    return measure_thickness(surface, samples[np.isfinite(gaps)], spacing, rays)


def _cut(everywhere: Floats, on_body: Floats, girth: float) -> float:
    """The two-step split of the diameters: off go the basal dendrites, and then the apical one."""
    basal = np.clip(two_gaussian_threshold(everywhere) / girth, *BASAL_CUT) * girth
    apical = two_gaussian_threshold(on_body[on_body >= basal])
    return float(np.clip(apical / girth, *APICAL_CUT) * girth * CAP_ALLOWANCE)


def _largest_patch(thickness: Thickness, chosen: Bools) -> Bools:
    patches = thickness.patches(chosen)
    return patches == np.bincount(patches, chosen).argmax()
