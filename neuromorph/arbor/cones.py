"""Growth cones: which grows next, what it knows when it acts, and what it does.

Learning and growing both call these, so the networks see the same quantities in each. Descriptors
are what a cone knows of its cell, its past and its neighbours. Variables are what the networks
draw, read off real geometry and turned back into geometry. Slopes are divided by the cell's
depth, and sizes by its reach, calibre and winding, so that cells of any size and flatness teach
one model. Turns are measured from straight away from the soma.
"""

import math
from dataclasses import dataclass

import numpy as np

from neuromorph.arbor.chords import LEAST_RADIUS, SHORTEST_SECTION, Chord
from neuromorph.arbor.directions import TINY, azimuth, direction, frame, norm, slope, turn, unit
from neuromorph.arbor.measures import angle_between
from neuromorph.arbor.network import Values
from neuromorph.arbor.traits import Traits
from neuromorph.arbor.tree import NO_PARENT
from neuromorph.arrays import Floats

# A chord is sensed at these shares of its length.
SENSED_AT = (np.arange(8) + 0.5)[:, None] / 8
# How far a cone senses its neighbours, and how far ahead it looks, as shares of the cell's reach.
SENSING = 0.15
LOOKING_AHEAD = 0.3
AWAY_FROM_APICAL = np.array([0.0, -1.0, 0.0])


@dataclass(frozen=True, eq=False)
class Cone:
    """The end of what has grown so far. The soma is at the origin, and lengths are in µm.

    Attributes:
        position: (3,).
        heading: (3,) unit vector along the section that ends here.
        radius: Mean radius of that section.
        section: Its index.
        last_length: Its length.
        order: Branch order of the sections that will start here.
        path: Path length back to the soma.
        volume: Volume of that path, in µm³.
    """

    position: Floats
    heading: Floats
    radius: float
    section: int = NO_PARENT
    last_length: float = 0.0
    order: int = 0
    path: float = 0.0
    volume: float = 0.0

    def after(self, chord: Chord, index: int) -> "Cone":
        """The cone at the end of a chord that starts at this one."""
        return Cone(
            position=chord.end,
            heading=chord.toward,
            radius=chord.radius,
            section=index,
            last_length=chord.length,
            order=self.order + 1,
            path=self.path + chord.length,
            volume=self.volume + np.pi * chord.radius**2 * chord.length,
        )


def select_cone(cones: list[Cone], rng: np.random.Generator) -> int:
    """Which cone grows next. Its chance is the volume of its path over the cube of the length.

    The soma supplies thick, short paths best, so the arbor fills in from the soma outward.
    """
    supply = np.array([(cone.volume + TINY) / (cone.path**3 + TINY) for cone in cones])
    return int(rng.choice(len(cones), p=supply / supply.sum()))


class Neighbours:
    """Up to `capacity` chords, which a cone senses within about `reach` µm."""

    def __init__(self, capacity: int, reach: float) -> None:
        self._reach = reach
        self._points = np.zeros((capacity, len(SENSED_AT), 3))
        self._lengths = np.zeros((capacity, 1))

    def add(self, chord: Chord, index: int) -> None:
        """Take in the chord with this index."""
        self._points[index] = chord.start + SENSED_AT * (chord.end - chord.start)
        self._lengths[index] = chord.length / len(SENSED_AT)

    def sense(self, position: Floats, ignoring: int) -> tuple[float, Floats]:
        """The length of dendrite nearby, in reaches, and a push (3,) away from it.

        The chord `ignoring`, which the cone came along, is no neighbour.
        """
        away = (position - self._points) / self._reach
        weights = np.exp(-np.einsum("ijk,ijk->ij", away, away) / 2) * self._lengths / self._reach
        weights[np.arange(len(weights)) == ignoring] = 0
        return float(weights.sum()), weights.ravel() @ away.reshape(-1, 3)


def stem_descriptors(root_azimuth: float, forks: int, traits: Traits) -> dict[str, float]:
    """For placing a stem that will bear `forks` forks."""
    return vars(traits) | {
        "forks_ahead": forks,
        "apical_side": -float(np.cos(root_azimuth)),
        "apical_nearness": float(np.sin(root_azimuth)),
    }


def fork_descriptors(
    cone: Cone, shares: tuple[int, int], side: int, traits: Traits, neighbours: Neighbours
) -> dict[str, float]:
    """For a fork whose major and minor daughters will bear `shares` forks.

    `side` is 1 if the minor daughter goes to the left and -1 if to the right. Sideways quantities
    are multiplied by it, so that a fork and its mirror image teach the same thing.
    """
    outward = azimuth(cone.position)
    left = side * frame(cone.position)[1]
    crowding, push = neighbours.sense(cone.position, ignoring=cone.section)
    return _cone_descriptors(cone, traits) | {
        "forks_ahead": sum(shares),
        "imbalance": (shares[0] - shares[1]) / (sum(shares) + 1),
        "heading_turn": side * turn(cone.heading, outward),
        "heading_slope": slope(cone.heading) / traits.depth,
        "outward_slope": slope(cone.position) / traits.depth,
        "apical_side": float(AWAY_FROM_APICAL @ left),
        "crowding": crowding,
        "push_sideways": float(push @ left),
        "push_up": float(push[2]) / traits.depth,
    }


def section_descriptors(
    cone: Cone, toward: Floats, forks: int, traits: Traits, neighbours: Neighbours
) -> dict[str, float]:
    """For a section that sets off along the unit vector `toward` and will bear `forks` forks."""
    ahead = cone.position + LOOKING_AHEAD * traits.reach * toward
    rise = slope(toward) / traits.depth
    return _cone_descriptors(cone, traits) | {
        "forks_ahead": forks,
        "straightness": float(toward @ cone.heading),
        "outwardness": float(toward @ unit(cone.position)),
        "apical_nearness": float(toward[1]),
        "rise": rise,
        "steepness": abs(rise),
        "height_ahead": abs(ahead[2] / traits.reach - traits.lift) / traits.depth,
        "crowding_ahead": neighbours.sense(ahead, ignoring=cone.section)[0],
    }


def _cone_descriptors(cone: Cone, traits: Traits) -> dict[str, float]:
    return vars(traits) | {
        "order": cone.order,
        "path": cone.path / traits.reach,
        "distance": norm(cone.position) / traits.reach,
        "height": (cone.position[2] / traits.reach - traits.lift) / traits.depth,
        "parent_length": cone.last_length / traits.reach,
        "parent_radius": cone.radius / traits.calibre,
    }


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
