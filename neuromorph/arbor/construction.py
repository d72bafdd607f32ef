"""The variables that the networks draw, read off real geometry and turned back into geometry.

Slopes are divided by the cell's depth, and sizes by its reach, calibre and winding, so that cells
of any size and flatness teach one model.
"""

import math

from neuromorph.arbor.chords import LEAST_RADIUS, SHORTEST_SECTION, Chord
from neuromorph.arbor.cones import Cone
from neuromorph.arbor.directions import TINY, azimuth, direction, frame, norm, slope, turn, unit
from neuromorph.arbor.measures import angle_between
from neuromorph.arbor.network import Values
from neuromorph.arbor.traits import Traits
from neuromorph.arrays import Floats


def stem_variables(root: Floats, toward: Floats, traits: Traits) -> dict[str, float]:
    """Where a stem starts, and the direction of its first section."""
    return {
        "root_distance": norm(root) / traits.soma_radius,
        "root_slope": slope(root) / traits.depth,
        "turn": turn(toward, azimuth(root)),
        "slope": slope(toward) / traits.depth,
    }


def stem_geometry(root_azimuth: float, drawn: Values, traits: Traits) -> tuple[Floats, Floats]:
    """The first point (3,) and the unit direction (3,) that `stem_variables` describe."""
    distance = max(drawn["root_distance"] * traits.soma_radius, SHORTEST_SECTION)
    return (
        distance * direction(root_azimuth, drawn["root_slope"] * traits.depth),
        direction(root_azimuth + drawn["turn"], drawn["slope"] * traits.depth),
    )


def fork_side(major: Floats, minor: Floats) -> int:
    """1 if the minor daughter's unit direction lies to the left of the major's, else -1."""
    return 1 if (minor - major) @ frame(major + minor)[1] >= 0 else -1


def fork_variables(cone: Cone, major: Floats, minor: Floats, traits: Traits) -> dict[str, float]:
    """The angle between two unit directions, where their bisector points, and their roll on it."""
    side, bisector = fork_side(major, minor), major + minor
    _, left, up = frame(bisector) @ (minor - major)
    return {
        "angle": angle_between(major, minor),
        "turn": side * turn(bisector, azimuth(cone.position)),
        "slope": slope(bisector) / traits.depth,
        "roll": up / max(abs(left), TINY) / traits.depth,
    }


def fork_geometry(cone: Cone, side: int, drawn: Values, traits: Traits) -> tuple[Floats, Floats]:
    """The major and the minor unit direction that `fork_variables` describe."""
    bisector, left, up = frame(
        direction(azimuth(cone.position) + side * drawn["turn"], drawn["slope"] * traits.depth)
    )
    along = math.cos(drawn["angle"] / 2) * bisector
    across = math.sin(drawn["angle"] / 2) * unit(side * left + drawn["roll"] * traits.depth * up)
    return along - across, along + across


def section_variables(cone: Cone, chord: Chord, traits: Traits) -> dict[str, float]:
    """A section's length, winding, radius and taper."""
    return {
        "length": chord.length / _room(cone, traits),
        "excess_length": (chord.tortuosity - 1) / traits.winding,
        "radius": chord.radius / traits.calibre,
        "taper": chord.taper,
    }


def section_geometry(cone: Cone, toward: Floats, drawn: Values, traits: Traits) -> Chord:
    """The chord from a cone along a unit direction that `section_variables` describe."""
    return Chord(
        parent=cone.section,
        start=cone.position,
        toward=toward,
        length=max(drawn["length"] * _room(cone, traits), SHORTEST_SECTION),
        tortuosity=1 + max(drawn["excess_length"] * traits.winding, 0.0),
        radius=max(drawn["radius"] * traits.calibre, LEAST_RADIUS),
        taper=drawn["taper"],
    )


def _room(cone: Cone, traits: Traits) -> float:
    """How much further a path may go, in µm. Lengths are shares of it, so none overshoots."""
    return max(traits.longest_path - cone.path, SHORTEST_SECTION)
