"""Everything that is learned from a population of basal arbors."""

from dataclasses import dataclass, fields

from neuromorph.arbor.network import Network
from neuromorph.arbor.paths import Meander
from neuromorph.arbor.stems import StemAngles, StemCount
from neuromorph.arbor.traits import Traits
from neuromorph.errors import InputError

# The traits that have distributions of their own. The network draws the rest, given these.
GIVEN_TRAITS = ("soma_radius", "stems")


@dataclass(frozen=True)
class LogNormal:
    """A distribution whose logarithm has the mean `mu` and the standard deviation `sigma`."""

    mu: float
    sigma: float


@dataclass(frozen=True)
class ArborModel:
    """A model of basal arbors. It holds distributions only, and no traced point.

    Attributes:
        cells: How many it was learned from.
        step: The distance between points, in µm.
        soma_radius: In µm.
        stem_count: The number of stems.
        stem_angles: Where they leave the soma.
        traits: Draws a cell's other traits, given those two numbers.
        stem_evenness: How evenly a cell's forks are shared among its stems.
        daughter_evenness: How evenly the forks beyond a fork are shared between its daughters.
        stems: Draws a stem's first point and direction.
        forks: Draw the directions of two daughters. One network for each branch order from 1; the
            last also serves all higher orders.
        inner: Draw the size of a section that ends in a fork, by branch order from 0.
        terminal: Draw the size of a section that ends in a tip, by branch order from 0.
        meander: How sections wander between their ends.
    """

    cells: int
    step: float
    soma_radius: LogNormal
    stem_count: StemCount
    stem_angles: StemAngles
    traits: Network
    stem_evenness: float
    daughter_evenness: float
    stems: Network
    forks: tuple[Network, ...]
    inner: tuple[Network, ...]
    terminal: tuple[Network, ...]
    meander: Meander

    def __post_init__(self) -> None:
        if min(self.step, self.stem_evenness, self.daughter_evenness, self.stem_count.most) <= 0:
            raise InputError("the step, the evennesses and the most stems must be positive.")
        if {*GIVEN_TRAITS, *self.traits.variables} != {field.name for field in fields(Traits)}:
            raise InputError("its traits are not those of an arbor.")
        forking = self.traits.variables["forks"].margin.quantiles[-1] > 0
        if not self.terminal or (forking and not (self.forks and self.inner)):
            raise InputError("a network is missing.")
