"""A coarse look at a whole neuron, to find where its somas are."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.sampling import principal_axes, sample_surface
from neuromorph.settings.soma import SegmentSettings
from neuromorph.soma.thickness import Surface, Thickness, measure_thickness

# One sample in this much surface, µm², within these bounds.
AREA_PER_SAMPLE = 1.5
SAMPLES = (2_000, 200_000)
RAYS = 12
# A body reaches as far as the neuron keeps this share of its greatest diameter there.
SHOULDER = 0.5
# A further soma has at least this share of the first one's diameter.
LEAST_SHARE = 0.45
# A body longer than so many diameters is a stretch of dendrite. Pyramidal somas have 2 to 4.
LONGEST = 7.0
LEAST_SAMPLES = 20


@dataclass(frozen=True)
class Body:
    """A thick part of a neuron: which `samples` of the survey lie on it, (n,), and their `points`.

    Its `girth` is the upper quartile of their shape diameters, µm.
    """

    samples: Bools
    points: Floats
    girth: float

    @property
    def centre(self) -> Floats:
        """The middle of the body's surface, (3,)."""
        return self.points.mean(axis=0)

    @property
    def is_compact(self) -> bool:
        """Whether the body is too short to be a stretch of dendrite."""
        return bool(np.ptp(self.points @ principal_axes(self.points)[0]) <= LONGEST * self.girth)

    def claims(self, other: "Body") -> bool:
        """Whether another patch is part of this body: by its samples or by its place."""
        near = lengths(other.centre - self.centre) < self.girth
        return bool(near or self.samples[other.samples].any())


def locate_somas(mesh: Trimesh, settings: SegmentSettings) -> list[Body]:
    """Where the somas of a closed, outward mesh in µm are, the largest first. There may be none.

    This is quick, as nothing is repaired or cut. A soma with large cavities is found too small.
    """
    if volume(mesh) < np.pi / 6 * settings.smallest_soma**3:
        return []
    swellings = _swellings(survey(Surface(mesh)))
    somas = [body for body in swellings if body.girth >= settings.smallest_soma and body.is_compact]
    return sorted(somas, key=lambda body: -len(body.points))


def survey(surface: Surface) -> Thickness:
    """The shape diameter over the whole surface, thinly sampled."""
    area = surface.areas.sum()
    count = int(np.clip(area / AREA_PER_SAMPLE, *SAMPLES))
    samples = sample_surface(surface.mesh, count, surface.areas)
    return measure_thickness(surface, samples, np.sqrt(area / count), RAYS)


def find_bodies(thickness: Thickness, smallest: float) -> list[Body]:
    """The compact bodies with a girth of at least `smallest` µm, the thickest first."""
    swellings = _swellings(thickness)
    thick = [body for body in swellings if body.girth >= smallest]
    if not thick:
        girth = max((body.girth for body in swellings), default=thickness.smooth.max())
        raise InputError(
            f"no soma was found: the mesh is about {girth:.2g} µm thick at most. Check --units and "
            "--kind, or lower segment.smallest_soma."
        )
    compact = [body for body in thick if body.is_compact]
    if not compact:
        raise InputError(
            "no soma was found: the thickest part is a long tube, like a dendrite. Check that the "
            "mesh holds the cell body; for spines, give --kind spine."
        )
    return compact


def _swellings(thickness: Thickness) -> list[Body]:
    """The peaks of the diameter that a thin stretch parts from every higher one."""
    diameter = thickness.smooth
    seen, bodies = np.zeros(len(diameter), dtype=bool), list[Body]()
    while not seen.all():
        peak = np.where(seen, -1, diameter).argmax()
        if bodies and diameter[peak] < LEAST_SHARE * bodies[0].girth:
            break
        patches = thickness.patches(diameter >= SHOULDER * diameter[peak])
        patch = patches == patches[peak]
        if patch.sum() >= LEAST_SAMPLES:
            girth = float(np.quantile(diameter[patch], 0.75))
            body = Body(patch, thickness.samples.points[patch], girth)
            if not any(earlier.claims(body) for earlier in bodies):
                bodies.append(body)
        seen |= patch
    return bodies
