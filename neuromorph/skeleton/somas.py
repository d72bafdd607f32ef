"""Where a soma ends and its dendrites begin. Lengths are in µm."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.rays import cone_directions
from neuromorph.mesh.sampling import principal_axes
from neuromorph.settings.soma import SegmentSettings
from neuromorph.soma.bodies import Body, locate_somas

NO_SOMA = -1
# The outline in a direction is the median of the points of the soma that lie most nearly that way.
NEIGHBOURS = 5
# The surface of a soma may lie this share of its radius outside that outline.
ROUGHNESS = 0.08
# What lies further out than this many times the median radius is the foot of a thick dendrite.
LONGEST = 1.6
# A soma that is cracked, or cut by the edge of the volume, has thin parts this far outside it.
NEAR = 5.0
# A piece of thick dendrite is narrower than this, so many times as long as wide, and keeps this
# share of its width in the last slab of its length.
THICKEST_TRUNK, ELONGATED, BLUNT, SLAB = 7.0, 1.7, 0.85, 0.1
EVERY_WAY = cone_directions(200, np.pi)


class Outline:
    """A soma's wall as seen from its `centre`, (3,), carried on over the feet of its dendrites."""

    def __init__(self, centre: Floats, points: Floats) -> None:
        self.centre = centre
        self._radii = lengths(points - centre)
        self._directions = KDTree(unit(points - centre))
        self._radii = np.minimum(self._radii, LONGEST * np.median(self._wall(EVERY_WAY)))
        # That of the ball with the same volume.
        self.radius = float(np.cbrt(np.mean(self._wall(EVERY_WAY) ** 3)))

    def heights(self, points: Floats) -> Floats:
        """How far outside the wall (n, 3) points lie, (n,): negative inside, infinite far off."""
        offsets = points - self.centre
        distances = lengths(offsets)
        near = distances <= self._radii.max() + 2 * NEAR
        heights = np.full(len(points), np.inf)
        heights[near] = distances[near] - self._wall(unit(offsets[near]))
        return heights

    def _wall(self, directions: Floats) -> Floats:
        nearest = self._directions.query(directions, min(NEIGHBOURS, len(self._radii)))[1]
        return np.asarray(np.median(self._radii[nearest], axis=1))


def find_outlines(solid: Trimesh, settings: SegmentSettings) -> tuple[Outline, ...]:
    """The somas of a closed mesh, the largest first. A piece of dendrite has none."""
    bodies = [body for body in locate_somas(solid, settings) if not _is_a_cut_trunk(body)]
    return tuple(Outline(body.centre, body.points) for body in bodies)


def _is_a_cut_trunk(body: Body) -> bool:
    """Whether a body is a tube that keeps its width to an end, where a soma would taper."""
    along, *across = principal_axes(body.points) @ (body.points - body.centre).T
    if np.ptp(along) < body.girth / 2:  # A cut end alone, whose rays ran along the tube.
        return True
    radii, shares = np.hypot(*across), (along - along.min()) / np.ptp(along)
    slabs = [radii[np.abs(shares - middle) < SLAB / 2] for middle in np.arange(SLAB, 1, SLAB)]
    widths = [2 * np.median(slab) if len(slab) else 0.0 for slab in slabs]
    is_tube = np.ptp(along) > ELONGATED * max(widths) and max(widths) < THICKEST_TRUNK
    return bool(is_tube and max(widths[0], widths[-1]) > BLUNT * max(widths))


def nearest_somas(outlines: Sequence[Outline], points: Floats) -> tuple[Ints, Floats]:
    """For (n, 3) points, the nearest soma, and the height above it, at most 0 on its surface.

    Without somas they are `NO_SOMA` and infinity.
    """
    if not outlines:
        return np.full(len(points), NO_SOMA), np.full(len(points), np.inf)
    heights = np.array([each.heights(points) - ROUGHNESS * each.radius for each in outlines])
    return heights.argmin(axis=0), heights.min(axis=0)
