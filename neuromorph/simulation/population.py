"""Drawing objects that can be built and that meet the conditions.

Objects are drawn in chunks, each from a random stream of its own. The first hundred are therefore
the same however many are asked for, and wherever the chunks are worked on.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import UsageError
from neuromorph.parallel import Mapper
from neuromorph.shape.loft import with_likely_rolls
from neuromorph.shape.stack import RingStack
from neuromorph.shape.surface import BuiltSurface, build_surface
from neuromorph.simulation.conditions import Condition
from neuromorph.simulation.derived import (
    hull_measures,
    ring_measures,
    size_measures,
    spine_measures,
)
from neuromorph.simulation.sampler import Sampler

CHUNK_SHAPES = 20
CHUNK_ROWS = 1000
# A component that gives so many unsound shapes running is passed over, for that draw.
MOST_REDRAWS = 25


@dataclass(frozen=True, eq=False)
class Request:
    """What to draw: clusters in the proportions `mix`, (K,), under some conditions."""

    sampler: Sampler
    mix: Floats
    seed: int = 0
    conditions: tuple[Condition, ...] = ()
    resolution: int = 1
    attempts: int = 2000

    @cached_property
    def wanted(self) -> frozenset[str]:
        """The measures that the table or the conditions need."""
        return frozenset(self.sampler.columns).union(*(c.names for c in self.conditions))

    def allows(self, row: dict[str, float]) -> bool:
        """Whether the measures known so far meet the conditions."""
        return not any(condition.rules_out(row) for condition in self.conditions)


@dataclass(frozen=True)
class Simulated:
    """One object: its cluster, from 1, its measures, and its surface if it is a shape.

    Before it, `unbuildable` draws gave no sound mesh and `unwanted` ones missed a condition.
    """

    cluster: int
    row: dict[str, float]
    surface: BuiltSurface | None
    unbuildable: int = 0
    unwanted: int = 0


@dataclass(frozen=True)
class _Draft:
    component: int
    row: dict[str, float]
    stack: RingStack | None


def draw_population(request: Request, count: int, mapper: Mapper = map) -> Iterator[Simulated]:
    """`count` objects, one after another, of which only a few are in memory at a time."""
    size = chunk_size(request.sampler)
    chunks = enumerate(min(size, count - start) for start in range(0, count, size))
    for objects in mapper(partial(_draw_chunk, request), chunks):
        yield from objects


def chunk_size(sampler: Sampler) -> int:
    """How many objects make one job."""
    return CHUNK_SHAPES if sampler.shapes else CHUNK_ROWS


def _draw_chunk(request: Request, chunk: tuple[int, int]) -> list[Simulated]:
    number, count = chunk
    rng = np.random.default_rng([request.seed, number])
    drafts = _endless_drafts(request, rng)
    return [_next_object(request, drafts, rng) for _ in range(count)]


def _endless_drafts(request: Request, rng: np.random.Generator) -> Iterator[_Draft]:
    sampler = request.sampler
    while True:
        picked = sampler.components.pick(request.mix, chunk_size(sampler), rng)
        yield from _drafts(sampler, picked, rng)


def _drafts(sampler: Sampler, picked: Ints, rng: np.random.Generator) -> Iterator[_Draft]:
    skeletons, plain = sampler.draw(picked, rng)
    stacks = skeletons.stacks() if skeletons else [None] * len(picked)
    for index, (component, stack) in enumerate(zip(picked.tolist(), stacks, strict=True)):
        row = {name: values[index].item() for name, values in plain.items()}
        if sampler.shapes and stack:
            row |= sampler.shapes.layout.row(stack)
        yield _Draft(component, row, stack)


def _next_object(request: Request, drafts: Iterator[_Draft], rng: np.random.Generator) -> Simulated:
    unbuildable = unwanted = redraws = 0
    draft = next(drafts)
    for _ in range(request.attempts):
        made = _completed(request, draft)
        if made and (made.surface is None or made.surface.is_sound):
            return replace(made, unbuildable=unbuildable, unwanted=unwanted)
        unbuildable, unwanted = unbuildable + bool(made), unwanted + (not made)
        # Drawing afresh would thin out the kinds of shape that fail most, such as the bent ones.
        redraws = (redraws + 1) % MOST_REDRAWS if made else 0
        same = np.array([draft.component])
        draft = next(_drafts(request.sampler, same, rng) if redraws else drafts)
    if unbuildable > unwanted:
        raise UsageError(
            f"{unbuildable:,} draws in a row gave rings that cut each other. "
            "Measure the table again with fewer --regions."
        )
    raise UsageError(
        f"--where: none of {request.attempts:,} draws in a row met the conditions. Loosen them "
        "(sizes are in µm), or try longer with --set simulate.attempts=N."
    )


def _completed(request: Request, draft: _Draft) -> Simulated | None:
    """The draft built and measured; None as soon as it misses a condition."""
    sampler, stack = request.sampler, draft.stack
    made = Simulated(int(sampler.components.clusters[draft.component]) + 1, draft.row, None)
    if not request.allows(made.row):
        return None
    if stack is None or sampler.shapes is None:
        return made
    stack = stack if sampler.shapes.layout.has_rolls else with_likely_rolls(stack)
    surface = build_surface(stack, request.resolution)
    if not surface.is_sound:
        return replace(made, surface=surface)
    mesh = surface.mesh
    row = made.row | size_measures(mesh)
    if request.allows(row):  # The rest take longer than all before.
        row |= ring_measures(stack, request.wanted) | hull_measures(surface, request.wanted)
        row |= spine_measures(mesh, request.wanted)
    return replace(made, row=row, surface=surface) if request.allows(row) else None
