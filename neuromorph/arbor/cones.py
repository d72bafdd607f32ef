"""Growth cones, and the competition that decides which grows next."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arbor.chords import Chord
from neuromorph.arbor.directions import TINY
from neuromorph.arbor.tree import NO_PARENT
from neuromorph.arrays import Floats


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
