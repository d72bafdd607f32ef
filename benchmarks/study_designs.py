"""Simulated studies of known truth. Each column of values is one study of the same design."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from neuromorph.settings.study import StudySettings
from neuromorph.study.contrasts import differences
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import Grouping, binned, categories

LEVELS = ("animal", "cell", "dendrite")


@dataclass(frozen=True)
class Plan:
    """`animals` in each genotype, each with 3 cells of 2 dendrites of 8 spines unless changed.

    `spread` is the standard deviation of animals, cells and dendrites; that of spines is 1.
    `uneven` loses cells, dendrites and spines at random, and differently in each study. `slope`
    is the spread of the tested effect between animals, and `wider` that of the first genotype's
    animals over the others'.
    """

    animals: tuple[int, ...] = (4, 4)
    compare: tuple[str, ...] = ("genotype",)
    levels: tuple[str, ...] = LEVELS
    sizes: tuple[int, int, int] = (3, 2, 8)
    spread: tuple[float, float, float] = (0.4, 0.3, 0.2)
    kind: str = "normal"
    uneven: bool = False
    slope: float = 0.0
    wider: float = 1.0
    tested: str = ""
    settings: StudySettings = field(default_factory=StudySettings)

    @property
    def term(self) -> str:
        return self.tested or " x ".join(self.compare)


DESIGNS = {
    "4 against 4 animals": Plan(),
    "3 against 3": Plan((3, 3)),
    "8 against 8": Plan((8, 8)),
    "Animals alike": Plan(spread=(0, 0.3, 0.2)),
    "Only the animal named": Plan(levels=("animal",)),
    "3 against 7, uneven": Plan((3, 7), sizes=(5, 2, 8), uneven=True),
    "5 against 5, uneven, animals nearly alike": Plan(
        (5, 5), sizes=(5, 2, 8), spread=(0.1, 0.3, 0.2), uneven=True
    ),
    "8 against 16, spread twice as wide": Plan((8, 16), wider=2),
    "Three groups, uneven": Plan((4, 5, 3), uneven=True),
    "Skewed, uneven": Plan((4, 6), kind="skewed", uneven=True),
    "Shares, uneven": Plan((4, 6), kind="share", uneven=True),
    "Rare shares": Plan((5, 5), kind="rare"),
    "Densities, uneven": Plan((4, 6), kind="density", sizes=(3, 3, 1), uneven=True),
    "Angles, uneven": Plan((4, 6), kind="angle", uneven=True),
    "Between the cells of an animal": Plan((6,), ("kind",), sizes=(6, 2, 8)),
    "The same, uneven": Plan((6,), ("kind",), sizes=(6, 2, 8), uneven=True),
    "The same, few animals with both": Plan((16,), ("kind",), sizes=(2, 2, 8), uneven=True),
    "The same, only the animal named": Plan((6,), ("kind",), ("animal",), sizes=(6, 2, 8)),
    "Between the dendrites of a cell, shares": Plan((6,), ("compartment",), kind="share"),
    "Crossed, main effect": Plan((6, 6), ("genotype", "sex"), tested="genotype", uneven=True),
    "Crossed, interaction": Plan((6, 6), ("genotype", "sex"), uneven=True),
    "Genotype and compartment, main effect": Plan(
        compare=("genotype", "compartment"), tested="genotype", uneven=True
    ),
    "Genotype and compartment, interaction": Plan(compare=("genotype", "compartment"), uneven=True),
    "Binned distance": Plan((6,), ("distance",), sizes=(3, 2, 12), uneven=True),
    "Genotype and distance, interaction": Plan(compare=("genotype", "distance"), sizes=(3, 2, 12)),
}
# Where the model's assumptions fail.
HARD_DESIGNS = {
    "3 against 7, spread twice as wide": Plan((3, 7), wider=2),
    "The effect varies a little between animals": Plan((6,), ("kind",), sizes=(6, 2, 8), slope=0.4),
    "The effect varies much between animals": Plan((6,), ("kind",), sizes=(6, 2, 8), slope=1.2),
    "The effect varies a little, paired by animal": Plan(
        (6,), ("kind",), sizes=(6, 2, 8), slope=0.4, settings=StudySettings(pair_by="animal")
    ),
    "Angles that point every way": Plan(kind="uniform"),
}


def layout(plan: Plan) -> pd.DataFrame:
    """A row a spine. Every id counts from 1 within its parent, as people number them."""
    animals = [(f"g{g}", a) for g, count in enumerate(plan.animals) for a in range(count)]
    animal, cell, dendrite, spine = np.indices((len(animals), *plan.sizes)).reshape(4, -1)
    genotype, number = (np.array(column)[animal] for column in zip(*animals, strict=True))
    return pd.DataFrame(
        {
            "genotype": genotype,
            "sex": number % 2,
            "animal": number + 1,
            "cell": cell + 1,
            "dendrite": dendrite + 1,
            "kind": cell % 2,
            "compartment": dendrite % 2,
            "distance": 150 * (spine + 0.5) / plan.sizes[2],
        }
    )


def affected(plan: Plan, rows: pd.DataFrame) -> np.ndarray:
    """The rows in the second group of each factor of the tested term."""
    second = {"genotype": rows["genotype"] == "g1", "distance": rows["distance"].between(50, 100)}
    return np.all([second.get(name, rows[name] == 1) for name in plan.term.split(" x ")], axis=0)


def simulate(plan: Plan, studies: int, effect: float, rng: np.random.Generator) -> np.ndarray:
    """Values (rows, studies), with `effect` added to the affected rows before any transform."""
    rows, shape = layout(plan), (sum(plan.animals), *plan.sizes)

    def by_unit(depth: int, draw: Callable[..., np.ndarray] = rng.standard_normal) -> np.ndarray:
        drawn = draw((int(np.prod(shape[: depth + 1])), studies))
        return drawn.repeat(len(rows) // len(drawn), axis=0)

    width = np.where(rows["genotype"] == "g0", plan.wider, 1)[:, None]
    latent = width * sum(spread * by_unit(depth) for depth, spread in enumerate(plan.spread))
    hit = affected(plan, rows)[:, None]
    latent = latent + hit * effect + (hit - 0.5) * plan.slope * by_unit(0)
    values = _KINDS[plan.kind](latent, rng)
    if plan.uneven:
        # Animals differ in how many cells they gave, and dendrites in how many spines.
        kept = by_unit(1, rng.random) < 0.2 + 0.8 * by_unit(0, rng.random)
        kept |= rows[["cell"]].to_numpy() == np.ceil(plan.sizes[0] * by_unit(0, rng.random))
        kept &= by_unit(2, rng.random) < 0.9
        kept &= by_unit(3, rng.random) < 0.25 + by_unit(2, rng.random)
        values[~kept] = np.nan
    return values


def _density(latent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    lengths = rng.uniform(5, 40, latent.shape)
    return rng.poisson(np.exp(latent / 2) * lengths) / lengths


_KINDS = {
    "normal": lambda latent, rng: latent + rng.standard_normal(latent.shape),
    "skewed": lambda latent, rng: np.exp(0.8 * (latent / 2 + rng.standard_normal(latent.shape))),
    "share": lambda latent, rng: 1.0 * (latent + rng.logistic(size=latent.shape) > 0.8),
    "rare": lambda latent, rng: 1.0 * (latent + rng.logistic(size=latent.shape) > 3),
    "density": _density,
    "angle": lambda latent, rng: rng.vonmises(np.pi + latent / 2, 2),
    "uniform": lambda latent, rng: rng.vonmises(latent, 0),
}


def factors_of(plan: Plan, rows: pd.DataFrame) -> list[Grouping]:
    return [
        binned(name, rows[name], 50) if name == "distance" else categories(name, rows[name])
        for name in plan.compare
    ]


def analyse(plan: Plan, values: np.ndarray) -> pd.DataFrame:
    """The tested term's first contrast in each study, as `study` finds it."""
    rows = layout(plan)
    design = Nesting.of(rows, plan.levels, plan.settings).design(factors_of(plan, rows))
    periods = np.full(values.shape[1], 2 * np.pi * (plan.kind in ("angle", "uniform")))
    table = differences(values, periods, design, "spine", plan.settings)
    table = table[table["factor"] == plan.term]
    return table[~table.index.duplicated()]
