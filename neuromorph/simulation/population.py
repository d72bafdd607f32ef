"""Drawing objects that can be built and that meet the conditions.

Objects are drawn in chunks, each from a random stream of its own. The first hundred are therefore
the same however many are asked for, and wherever the chunks are worked on.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from neuromorph.errors import UsageError
from neuromorph.mesh.geodesics import DistanceField, distance_field
from neuromorph.parallel import Mapper
from neuromorph.settings.features import RESISTIVITY, FeatureSettings
from neuromorph.settings.simulate import MATCHING
from neuromorph.shape.features import measure_closed
from neuromorph.shape.loft import with_likely_rolls
from neuromorph.shape.stack import canonical
from neuromorph.shape.surface import BuiltSurface, build_surface
from neuromorph.simulation.conditions import Condition
from neuromorph.simulation.derived import CLASSIC, hull_measures, ring_measures, size_measures
from neuromorph.simulation.draws import MOST_REDRAWS, Draft, Drafter
from neuromorph.spine.profile import classic_measures, width_profile

CHUNK_SHAPES = 20
CHUNK_ROWS = 1000
# So many chunks of shapes, or of rows, are drawn before workers could start.
FEW_CHUNKS = 3


@dataclass(frozen=True, eq=False)
class Request:
    """What to draw: the drafter's objects that meet some conditions, within so many attempts.

    With `rough`, a shape gets a spine's classic measures, from quick distances, in place of its
    table's derived columns. With `afresh`, a row is what `features` finds, and not what was drawn.
    """

    drafter: Drafter
    seed: int = 0
    conditions: tuple[Condition, ...] = ()
    resolution: int = 1
    attempts: int = 2000
    resistivity: float = RESISTIVITY
    matching: int = MATCHING
    rough: bool = False
    afresh: bool = False

    @property
    def chunk_size(self) -> int:
        """How many objects make one job."""
        return CHUNK_SHAPES if self.drafter.sampler.shapes else CHUNK_ROWS

    @cached_property
    def wanted(self) -> frozenset[str]:
        """The measures that the table or the conditions need."""
        columns = () if self.rough else self.drafter.sampler.columns
        return frozenset(columns).union(*(condition.names for condition in self.conditions))

    def is_quick(self, count: int) -> bool:
        """Whether so many objects are too few to be worth starting workers for."""
        return count <= self.chunk_size * (1 if self.conditions else FEW_CHUNKS)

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


def object_name(number: int) -> str:
    """What the object of this number, from 1, is called in files and tables."""
    return f"simulated_{number:05}"


def draw_population(request: Request, count: int, mapper: Mapper = map) -> Iterator[Simulated]:
    """`count` objects, one after another, of which only a few are in memory at a time."""
    size = request.chunk_size
    chunks = enumerate(min(size, count - start) for start in range(0, count, size))
    for objects in mapper(partial(_draw_chunk, request), chunks):
        yield from objects


def _draw_chunk(request: Request, chunk: tuple[int, int]) -> list[Simulated]:
    number, count = chunk
    rng = np.random.default_rng([request.seed, number])
    drafts = request.drafter.endless(request.chunk_size, rng)
    return [_next_object(request, drafts, rng) for _ in range(count)]


def _next_object(request: Request, drafts: Iterator[Draft], rng: np.random.Generator) -> Simulated:
    unbuildable = unwanted = redraws = 0
    draft = next(drafts)
    for _ in range(request.attempts):
        made = _completed(request, draft)
        if made and (made.surface is None or made.surface.is_sound):
            return replace(made, unbuildable=unbuildable, unwanted=unwanted)
        unbuildable, unwanted = unbuildable + bool(made), unwanted + (not made)
        # Drawing afresh would thin out the kinds of shape that fail most, such as the bent ones.
        redraws = (redraws + 1) % MOST_REDRAWS if made else 0
        draft = request.drafter.like(draft, rng) if redraws else next(drafts)
    if unbuildable > unwanted:
        raise UsageError(
            f"{unbuildable:,} draws in a row gave rings that cut each other. "
            "Measure the table again with fewer --regions."
        )
    raise UsageError(
        f"--where: none of {request.attempts:,} draws in a row met the conditions. Loosen them "
        "(sizes are in µm), or try longer with --set simulate.attempts=N."
    )


def _completed(request: Request, draft: Draft) -> Simulated | None:
    """The draft built and measured; None as soon as it misses a condition."""
    shapes, stack = request.drafter.sampler.shapes, draft.stack
    made = Simulated(draft.cluster + 1, draft.row, None)
    if not request.allows(made.row):
        return None
    if stack is None or shapes is None:
        return made
    stack = stack if shapes.layout.has_rolls else with_likely_rolls(stack)
    surface = build_surface(stack, request.resolution, request.matching)
    if not surface.is_sound:
        return replace(made, surface=surface)
    mesh = surface.mesh
    row = made.row | size_measures(mesh)
    if not request.allows(row):  # The rest take longer than all before.
        return None
    if request.afresh:
        found = measure_closed(mesh, mesh.vertices[0], FeatureSettings(regions=stack.regions))
        stack = canonical(found.stack)
        row |= shapes.layout.row(stack)
    row |= ring_measures(stack, request.wanted) | hull_measures(surface, request.wanted)
    if field := found.field if request.afresh else _field(request, surface):
        row |= classic_measures(width_profile(field), request.resistivity)
    return replace(made, row=row, surface=surface) if request.allows(row) else None


def _field(request: Request, surface: BuiltSurface) -> DistanceField | None:
    """The distances for a spine's classic measures, if those are needed."""
    if request.rough:
        return surface.rough_field()
    is_wanted = not request.wanted.isdisjoint(CLASSIC)
    return distance_field(surface.mesh, surface.vertices[0]) if is_wanted else None
