"""A spine's width along its centre line, and the head and neck that it shows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geodesics import DistanceField
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.settings.features import RESISTIVITY
from neuromorph.shape.curves import fit_ellipses, level_curves

SECTIONS = 40
# The last section stands this close to the farthest point, and its centre is the tip.
LAST_LEVEL = 0.995
# The head is sought beyond this share of the length, for a flared foot is often wider.
HEAD_FROM = 0.4
# A head must be this many times as wide as the neck for there to be a neck at all.
LEAST_SWELLING = 1.1
# The neck ends where the width has risen this share of the way from the neck's to the head's.
NECK_END = 0.1
# Sections less than their own radius from the base lie on the flat or rounded foot, where they
# shrink to nothing without being a neck. The foot's share of the length is kept within this range.
FOOT = (0.04, 0.1)
# The foot also lasts while the sections widen by this many times their advance.
FLAT_FOOT = 4.0
# Where they widen by less than this the wall is upright. If that first happens within so many
# widths of the base, all that lies before is a rounded foot, however short the spine is.
UPRIGHT = 0.3
ROUNDED_FOOT = 0.55
# Sections before this one are so near the base that a crease there would pass for a neck.
FIRST_TRUSTED = 3
# A section is taken to lean at most 45° from the centre line; beyond that the line is in doubt.
LEAST_COSINE = 0.7
# A resistivity in Ω·cm, times a length over an area in µm, is this many MΩ.
MEGOHMS = 0.01


@dataclass(frozen=True)
class Profile:
    """Sections from the base to the tip, (k,) µm: how far along the centre line, and how wide.

    A width is the diameter of the circle with the section's area.
    """

    positions: Floats
    widths: Floats


def width_profile(field: DistanceField) -> Profile:
    """Sections through a spine at equal steps of geodesic distance from its base."""
    levels = np.linspace(0, LAST_LEVEL * field.reach, SECTIONS + 1)
    sections = fit_ellipses(level_curves(field, levels[1:]))
    centres = np.vstack([field.mesh.vertices[field.source], sections.centres])
    radii = np.append(0, np.sqrt(sections.major * sections.minor))
    positions, directions = _centre_line(centres, radii)
    # Shortest paths hug the inside of a bend, so level curves lean there and are too large.
    cosines = np.abs(np.einsum("ij,ij->i", sections.normals, directions[1:]))
    upright = radii[1:] * np.sqrt(np.maximum(cosines, LEAST_COSINE))
    # Leaning lengthens only one axis, so the other bounds the correction.
    return Profile(positions, np.append(0, 2 * np.maximum(upright, sections.minor)))


def classic_measures(profile: Profile, resistivity: float = RESISTIVITY) -> dict[str, float]:
    """`length`, `head_width`, `neck_width` and `neck_length` in µm, and `neck_resistance` in MΩ.

    The head is the widest section of the outer part, and the neck the narrowest between the foot
    and the head. A spine that does not swell into a head has a neck length of 0. The
    `resistivity` is in Ω·cm.
    """
    positions, widths = profile.positions, profile.widths
    outer = int(np.searchsorted(positions, HEAD_FROM * positions[-1]))
    head = outer + int(widths[outer:].argmax())
    wall = min(_first_off_foot(profile), head)
    neck = wall + int(widths[wall : head + 1].argmin())
    has_neck = widths[head] > LEAST_SWELLING * widths[neck]
    measures = {
        "length": float(positions[-1]),
        "head_width": float(widths[head]),
        "neck_width": float(widths[neck]),
        "neck_length": _neck_length(profile, neck, head) if has_neck else 0.0,
    }
    resistance = MEGOHMS * resistivity * _length_over_area(profile, wall, stalk_length(measures))
    return measures | {"neck_resistance": resistance}


def stalk_length(measures: Mapping[str, float]) -> float:
    """How far current runs before it reaches the head, in µm: as a rule, the neck's length.

    A thin spine with no swelling resists all the same. Its head is then as long as it is wide.
    """
    return measures["neck_length"] or max(measures["length"] - measures["head_width"], 0.0)


def _length_over_area(profile: Profile, wall: int, end: float) -> float:
    """The integral of 1 / area from the base to `end`, in 1/µm, over frusta between the sections.

    Sections before `wall` shrink to the base on the underside, where no current is squeezed.
    """
    positions, widths = profile.positions[wall:], profile.widths[wall:]
    places = np.concatenate([[0.0], positions[positions < end], [end]])
    radii = np.interp(places, positions, widths) / 2
    return float(np.sum(np.diff(places) / (np.pi * radii[:-1] * radii[1:])))


def _first_off_foot(profile: Profile) -> int:
    """The first section that goes round the spine, and not round the base on its underside."""
    positions, widths = profile.positions, profile.widths
    risen = positions >= np.clip(widths / 2, *np.multiply(FOOT, positions[-1]))
    widening, advance = np.diff(widths)[FIRST_TRUSTED:], np.diff(positions)[FIRST_TRUSTED:]
    off_flat = FIRST_TRUSTED + (widening <= FLAT_FOOT * advance).argmax()
    upright = FIRST_TRUSTED + (widening <= UPRIGHT * advance).argmax()
    is_rounded = positions[upright] <= ROUNDED_FOOT * widths[upright]
    return int(max(risen.argmax(), off_flat, upright if is_rounded else 0))


def _neck_length(profile: Profile, neck: int, head: int) -> float:
    """How far from the base the width last rises from that of section `neck` toward the head's."""
    widths = profile.widths
    threshold = widths[neck] + NECK_END * (widths[head] - widths[neck])
    last = int(np.flatnonzero(widths[:head] <= threshold)[-1])
    return float(np.interp(threshold, widths[last : last + 2], profile.positions[last : last + 2]))


def _centre_line(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """How far along the centre line each of k sections is, (k,), and the line's direction, (k, 3).

    The line runs straight between knots a radius apart. A line through every centre would count
    each bump of the surface as length.
    """
    knots = _knots(centres, radii)
    chords = np.diff(centres[knots], axis=0)
    chord = np.searchsorted(knots[1:-1], np.arange(len(centres)), side="right")
    directions, sizes = unit(chords)[chord], lengths(chords)
    along = np.einsum("ij,ij->i", centres - centres[knots[chord]], directions)
    positions = (np.cumsum(sizes) - sizes)[chord] + np.clip(along, 0, sizes[chord])
    return np.maximum.accumulate(positions), directions


def _knots(centres: Floats, radii: Floats) -> Ints:
    """The first and last sections, and between them those a radius or more from the knot before."""
    apart = lengths(centres[:, None] - centres) >= np.maximum(radii[:, None], radii)
    knots = [0]
    for section in range(1, len(centres) - 1):
        if apart[knots[-1], section] and apart[section, -1]:
            knots.append(section)
    return np.array([*knots, len(centres) - 1])
