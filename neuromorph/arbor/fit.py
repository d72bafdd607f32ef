"""Learn a model from a population of basal arbors."""

from collections.abc import Sequence

import numpy as np

from neuromorph.arbor.model import GIVEN_TRAITS, ArborModel, LogNormal
from neuromorph.arbor.network import Example, Network, learn_network
from neuromorph.arbor.paths import fit_meander
from neuromorph.arbor.replay import replay
from neuromorph.arbor.stems import fit_stem_angles, fit_stem_count
from neuromorph.arbor.topology import fit_evenness
from neuromorph.arbor.traits import Traits
from neuromorph.arbor.tree import Tracing

# Orders from this one up share a network.
HIGHEST_ORDER = 3
# An order with fewer examples than this borrows those of the orders nearest to it.
FEWEST_EXAMPLES = 30
# A model knows only the range of cells that it saw. Fewer than this miss a fifth of a population.
FEW_CELLS = 10


def learn_model(arbors: Sequence[Tracing], step: float, rng: np.random.Generator) -> ArborModel:
    """Learn from arbors that `prepared` has cleaned, resampling them at `step` µm."""
    cells = [replay(arbor, rng) for arbor in arbors]
    log_radii = np.log([cell.traits.soma_radius for cell in cells])
    return ArborModel(
        cells=len(cells),
        step=step,
        soma_radius=LogNormal(float(log_radii.mean()), float(log_radii.std())),
        stem_count=fit_stem_count(np.array([len(cell.stems) for cell in cells])),
        stem_angles=fit_stem_angles([cell.stem_azimuths for cell in cells]),
        traits=learn_network([_trait_example(cell.traits) for cell in cells], rng),
        stem_evenness=fit_evenness([cell.stem_shares for cell in cells]),
        daughter_evenness=fit_evenness([s for cell in cells for s in cell.daughter_shares]),
        stems=learn_network([e for cell in cells for e in cell.stems], rng),
        forks=_by_order([e for cell in cells for e in cell.forks], 1, rng),
        inner=_by_order([e for cell in cells for e in cell.inner], 0, rng),
        terminal=_by_order([e for cell in cells for e in cell.terminal], 0, rng),
        meander=fit_meander((s for arbor in arbors for s in arbor.sections), step),
    )


def doubts_about(model: ArborModel) -> tuple[str, ...]:
    """A warning if the model has seen too few cells."""
    few = f"With fewer than {FEW_CELLS} tracings, simulated cells will vary less than real ones."
    return (few,) if model.cells < FEW_CELLS else ()


def _trait_example(traits: Traits) -> Example:
    drawn = dict(vars(traits))
    return Example({name: drawn.pop(name) for name in GIVEN_TRAITS}, drawn)


def _by_order(
    examples: list[Example], lowest: int, rng: np.random.Generator
) -> tuple[Network, ...]:
    """A network for each branch order from `lowest` up; none if there are no examples."""
    if not examples:
        return ()
    orders = np.minimum([example.given["order"] for example in examples], HIGHEST_ORDER)
    networks = []
    for order in range(lowest, int(orders.max()) + 1):
        apart = np.abs(orders - order)
        widest = np.sort(apart)[:FEWEST_EXAMPLES][-1]
        networks.append(learn_network([examples[i] for i in np.flatnonzero(apart <= widest)], rng))
    return tuple(networks)
