"""Making a tree of branches that touch. Lengths are in µm.

Where two branches touch, the cheapest way to one of them may lead through the other, and then two
paths meet head on somewhere else. Those are joined, and the tree is grown again from its roots,
always by the smoothest turn on offer. What is left to cut is the sharp turn at the contact. The
same parts two cells whose dendrites touch.
"""

import heapq
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count, pairwise

import numpy as np
from scipy import ndimage

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.skeleton.branches import STEP, distances_along, resampled
from neuromorph.skeleton.core import Core, best_of_each, ways_from
from neuromorph.skeleton.paths import Twigs

# A path goes on into another if the body between them keeps this share of the thinner one's radius,
# and if along the tree they are this many times as far apart, and a twig's length more.
SOUND_LINK = 0.5
DETOUR = 2.0
# On a coarse mesh a single radius may be far too small, so a low quantile stands for the least.
THINNEST = 0.2
# A heading is taken over this length.
HEADING = 4.0
# A branch leaves its parent by less than this turn, as a rule.
USUAL_TURN = np.radians(60)


@dataclass(eq=False)
class _Run:
    """Vertices from one junction to the next, and the runs that go on from its end."""

    vertices: Ints
    behind: Floats
    daughters: list["_Run"] = field(default_factory=list)
    volume: float = 0.0


def untangled(core: Core, paths: list[Ints], twigs: Twigs) -> tuple[list[Ints], int]:
    """The paths as trees without twigs, and how many loops were cut.

    At each fork a path now goes on into the daughter that leads through the most volume.
    """
    if not paths:
        return [], 0
    links = _links(core, paths, twigs.longest)
    starts = {int(path[0]) for path in paths} - set(np.concatenate([p[1:] for p in paths]).tolist())
    roots = sorted(starts | {int(link[-1]) for link in links if core.on_soma[link[-1]]})
    stems, loops = _Regrowth(core, _between_junctions(paths + links), roots).grown()
    return _without_twigs(core, _as_paths(core, stems), twigs), loops


def _links(core: Core, paths: list[Ints], gap: float) -> list[Ints]:
    """The ways by which the end of a path, within `gap` of its tip, goes on into another."""
    tree = _Tree(core, paths)
    ways = ways_from(core, *paths)
    pairs = np.vstack([core.links, core.links[:, ::-1]])
    own, other = tree.path[ways.source[pairs]].T
    at_an_end = tree.left[ways.source[pairs[:, 0]]] <= gap
    chosen = at_an_end & (other >= 0) & (own != other)
    pairs, own, other = pairs[chosen], own[chosen], other[chosen]
    costs = ways.integrals(1 / core.radii)[pairs].sum(axis=1)
    best = best_of_each(own * (len(paths) + 1) + other, -costs)
    links, joined = [], set()
    for at in best[np.argsort(costs[best], kind="stable")]:
        link = np.concatenate([ways.to(pairs[at, 0]), ways.to(pairs[at, 1])[::-1]])
        length, radii = distances_along(core.surface[link])[-1], core.radii[link]
        is_sound = np.quantile(radii, THINNEST) >= SOUND_LINK * min(radii[0], radii[-1])
        is_far = tree.distance(link[0], link[-1]) > DETOUR * length + gap
        # Two paths along one thick shaft are far apart in the tree, and yet close no loop.
        is_abreast = tree.heading(link[0]) @ tree.heading(link[-1]) > np.cos(USUAL_TURN)
        if is_sound and is_far and not is_abreast and own[at] not in joined:
            links.append(link)
            joined |= {own[at], other[at]} if tree.left[link[-1]] <= gap else {own[at]}
    return links


class _Tree:
    """Each vertex's `path`, or −1, its `depth` from the root, and the length `left` to its tip.

    The somas count as one more path, the last.
    """

    def __init__(self, core: Core, paths: list[Ints]) -> None:
        self.path = np.where(core.on_soma, len(paths), -1)
        self.depth, self.left = np.zeros(len(core.on_soma)), np.full(len(core.on_soma), np.inf)
        self._core, self._paths = core, paths
        for index, path in enumerate(paths):
            along, own = distances_along(core.surface[path]), self.path[path] < 0
            self.path[path[own]] = index
            self.depth[path[own]] = self.depth[path[0]] + along[own]
            self.left[path[own]] = along[-1] - along[own]

    def heading(self, vertex: int) -> Floats:
        """The direction, (3,), in which a traced vertex is reached. On a soma it is zero."""
        if self._core.on_soma[vertex]:
            return np.zeros(3)
        path = self._paths[self.path[vertex]]
        behind = _last_stretch(self._core.centres[path[: np.argmax(path == vertex) + 1]])
        return unit(behind[-1] - behind[0])

    def distance(self, first: int, second: int) -> float:
        """The length along the tree between two traced vertices; infinite between two cells."""
        (ours, soma), (theirs, other) = self._way_to_the_root(first), self._way_to_the_root(second)
        if soma != other:
            return np.inf
        shared = [min(depth, theirs[path]) for path, depth in ours.items() if path in theirs]
        return float(self.depth[first] + self.depth[second] - 2 * max(shared, default=0))

    def _way_to_the_root(self, vertex: int) -> tuple[dict[int, float], int]:
        """The paths on that way, each with the depth at which it is joined, and the soma."""
        way: dict[int, float] = {}
        while (path := int(self.path[vertex])) not in way and path < len(self._paths):
            way[path], vertex = self.depth[vertex], self._paths[path][0]
        return way, int(self._core.somas[vertex])


def _between_junctions(paths: list[Ints]) -> list[Ints]:
    """The paths cut wherever one starts or ends."""
    is_junction = np.zeros(max(path.max() for path in paths) + 1, dtype=bool)
    is_junction[[path[end] for path in paths for end in (0, -1)]] = True
    return [
        path[start : end + 1]
        for path in paths
        for start, end in pairwise(np.flatnonzero(is_junction[path]))
    ]


class _Regrowth:
    """Trees that grow from their roots, and take each stretch by the least turn on offer."""

    def __init__(self, core: Core, stretches: list[Ints], roots: list[int]) -> None:
        self._core, self._order = core, count()
        self._leaving: dict[int, list[tuple[int, Ints]]] = defaultdict(list)
        for number, stretch in enumerate(stretches):
            self._leaving[stretch[0]].append((number, stretch))
            self._leaving[stretch[-1]].append((number, stretch[::-1]))
        self._offers: list[tuple[float, int, int, Ints, _Run]] = []
        self._taken: dict[int, _Run] = {}
        self._head_on: list[tuple[_Run, _Run]] = []
        self._origin = _Run(np.empty(0, dtype=np.int64), np.empty((0, 3)))
        self._roots = roots

    def grown(self) -> tuple[list[_Run], int]:
        """The first run of each tree, and how many loops were cut."""
        for root in self._roots:
            self._offer(root, self._origin)
        while self._offers:
            self._take(*heapq.heappop(self._offers))
        arrivals = Counter([*self._roots, *(run.vertices[-1] for run in self._taken.values())])
        closing = [run for run in self._taken.values() if arrivals[run.vertices[-1]] > 1]
        shared: set[_Run] = set()
        for rival, parent in self._head_on:
            if not rival.daughters and shared.isdisjoint((rival, parent)):
                _share(self._core, rival, parent)
                shared.add(rival)
        for run in closing:
            run.vertices = run.vertices if run.daughters else run.vertices[:-1]
        return self._origin.daughters, arrivals.total() - len(arrivals)

    def _offer(self, junction: int, parent: _Run) -> None:
        for number, stretch in self._leaving[junction]:
            turn = _turn(self._core, parent, stretch)
            heapq.heappush(self._offers, (turn, next(self._order), number, stretch, parent))

    def _take(self, turn: float, _: int, number: int, stretch: Ints, parent: _Run) -> None:
        if (rival := self._taken.get(number)) is None:
            behind = _last_stretch(np.vstack([parent.behind, self._core.centres[stretch]]))
            self._taken[number] = run = _Run(stretch, behind)
            parent.daughters.append(run)
            if stretch[-1] not in self._roots:
                self._offer(stretch[-1], run)
        elif turn < USUAL_TURN and rival is not parent and rival.vertices[-1] == stretch[0]:
            self._head_on.append((rival, parent))


def _turn(core: Core, parent: _Run, stretch: Ints) -> float:
    """The angle by which a stretch leaves a run. A short one has little direction of its own."""
    if not len(parent.behind):
        return 0.0
    ahead = _last_stretch(core.centres[stretch[::-1]])[0] - core.centres[stretch[0]]
    cosine = unit(ahead) @ unit(parent.behind[-1] - parent.behind[0])
    return float(np.arccos(np.clip(cosine, -1, 1)) * min(1, 2 * lengths(ahead) / HEADING))


def _last_stretch(points: Floats) -> Floats:
    far = np.flatnonzero(lengths(points - points[-1]) >= HEADING)
    return points[far.max(initial=0) :]


def _share(core: Core, rival: _Run, parent: _Run) -> None:
    """Cut a run that another carries on into, head on, where it is thinnest."""
    stretch = rival.vertices[::-1]
    if len(stretch) < 2 * 2:
        return
    along = distances_along(core.surface[stretch])
    radii = ndimage.uniform_filter1d(
        resampled(core.radii[stretch, None], along)[:, 0], round(1 / STEP)
    )
    thinnest = along[-1] * radii.argmin() / (len(radii) - 1)
    cut = int(np.clip(np.searchsorted(along, thinnest), 2, len(stretch) - 2))
    rival.vertices = stretch[cut:][::-1]
    parent.daughters.append(_Run(stretch[:cut], rival.behind))


def _as_paths(core: Core, stems: list[_Run]) -> list[Ints]:
    runs = list(stems)
    for run in runs:
        runs += run.daughters
    for run in reversed(runs):
        steps = lengths(np.diff(core.surface[run.vertices], axis=0))
        run.daughters.sort(key=lambda daughter: -daughter.volume)
        onward = run.daughters[0].volume if run.daughters else 0.0
        run.volume = float(steps @ core.radii[run.vertices[1:]] ** 2) + onward
    paths, starts = [], sorted(stems, key=lambda stem: -stem.volume)
    for run in starts:
        parts, last = [run.vertices], run
        while last.daughters:
            last, *others = last.daughters
            parts.append(last.vertices[1:])
            starts += others
        paths.append(np.concatenate(parts))
    return paths


def _without_twigs(core: Core, paths: list[Ints], twigs: Twigs) -> list[Ints]:
    """The paths that are branches, or carry one. The first one of a mesh without somas stays."""
    kept, is_fork = [], np.zeros_like(core.on_soma)
    for path in reversed(paths):
        is_needed = is_fork[path[1:]].any() or (path is paths[0] and not core.on_soma.any())
        if len(path) > 1 and (is_needed or not twigs.include(core, path)):
            kept.append(path)
            is_fork[path[0]] = True
    return kept[::-1]
