"""Drafts: rows drawn from a sampler and given their cluster, before any mesh is built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mixture.model import ClusterModel
from neuromorph.shape.stack import RingStack
from neuromorph.simulation.sampler import Sampler

# A component that fails so many times running is given up on, for that one draft.
MOST_REDRAWS = 25


@dataclass(frozen=True)
class Draft:
    """A row from one `component`, its `cluster`, from 0, and its rings if it is a shape."""

    component: int
    cluster: int
    row: dict[str, float]
    stack: RingStack | None


@dataclass(frozen=True, eq=False)
class Drafter:
    """Draws clusters in the proportions `mix`, (K,), or without it, the whole population.

    A cluster's components spill over its border, so with a `model` the cluster is the one that
    `assign` would give. To hold a `mix`, a row that lands in another cluster is drawn again.
    """

    sampler: Sampler
    model: ClusterModel | None = None
    mix: Floats | None = None

    def endless(self, block: int, rng: np.random.Generator) -> Iterator[Draft]:
        """Drafts without end, made `block` at a time."""
        mix = self.sampler.weights if self.mix is None else self.mix
        while True:
            yield from self._placed(self.sampler.components.pick(mix, block, rng), rng)

    def like(self, draft: Draft, rng: np.random.Generator) -> Draft:
        """Another draft from the same component."""
        return self._placed(np.array([draft.component]), rng)[0]

    def _placed(self, picked: Ints, rng: np.random.Generator) -> list[Draft]:
        drafts = self._drawn(picked, rng)
        if self.mix is None:
            assigned = zip(drafts, self._assigned(drafts), strict=True)
            return [replace(draft, cluster=cluster) for draft, cluster in assigned]
        strays, meant = np.arange(len(drafts)), self.sampler.components.clusters[picked]
        for _ in range(MOST_REDRAWS):
            strays = strays[self._assigned([drafts[i] for i in strays]) != meant[strays]]
            if not len(strays):
                break
            for index, draft in zip(strays, self._drawn(picked[strays], rng), strict=True):
                drafts[index] = draft
        return drafts

    def _drawn(self, picked: Ints, rng: np.random.Generator) -> list[Draft]:
        skeletons, plain = self.sampler.draw(picked, rng)
        stacks = skeletons.stacks() if skeletons else [None] * len(picked)
        shapes, clusters, drafts = self.sampler.shapes, self.sampler.components.clusters, []
        for index, (component, stack) in enumerate(zip(picked.tolist(), stacks, strict=True)):
            row = {name: values[index].item() for name, values in plain.items()}
            row |= shapes.layout.row(stack) if shapes and stack else {}
            drafts.append(Draft(component, int(clusters[component]), row, stack))
        return drafts

    def _assigned(self, drafts: list[Draft]) -> list[int]:
        """The model's cluster for each draft; its own if the model reads volumes or ratios."""
        if self.model is None or not drafts[0].row.keys() >= set(self.model.names):
            return [draft.cluster for draft in drafts]
        names = self.model.names
        return self.model.predict(np.array([[d.row[n] for n in names] for d in drafts])).tolist()
