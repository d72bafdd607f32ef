"""What a growth cone knows when it acts: its cell, its own past, and its neighbours.

Learning and growing both call these, so the networks see the same quantities in each. Lengths are
shares of the cell's reach, and turns are measured from straight away from the soma.
"""

import numpy as np

from neuromorph.arbor.cones import Cone
from neuromorph.arbor.directions import azimuth, frame, norm, slope, turn, unit
from neuromorph.arbor.neighbours import Neighbours
from neuromorph.arbor.traits import Traits
from neuromorph.arrays import Floats

# How far a cone senses its neighbours, and how far ahead it looks, as shares of the cell's reach.
SENSING = 0.15
LOOKING_AHEAD = 0.3
AWAY_FROM_APICAL = np.array([0.0, -1.0, 0.0])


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
