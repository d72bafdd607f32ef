"""Tracing the neurites of a stack, bright or dim. Lengths are in µm.

Crests are the voxels that stand above the noise on both sides of them. Neighbouring crests make a
graph, and its cheapest paths through the most light are the neurites. No level is global.
"""

from bisect import insort
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.parallel import in_threads
from neuromorph.skeleton.branches import distances_along

# Crests are sought on voxels of about this size, under this blur, in tiles of this side.
COARSE_VOXEL = (0.22, 0.22, 0.5)
BLUR = np.array([0.3, 0.3, 0.4])
TILE = 64.0
# A crest is compared with what lies this far to either side: beyond a thin and a thick shaft.
FLANKS = (1.2, 2.4)
# It stands this many standard deviations of the noise above both flanks,
CREST_NOISE = 4.5
# and has this share of the brightest within `FOCUS` along z, or it is that one out of focus.
IN_FOCUS = 0.85
FOCUS = 2.0
# Half the crests of a neurite stand this many high. On a fainter one no spine would show.
NEURITE_NOISE = 8.0
# Even without noise, what has less than this share of the highest crest is taken for nothing.
FAINTEST = 0.01
# Distances along z count by this much, as the blur is wider there.
Z_WEIGHT = 0.5
# Crests this far apart are neighbours. A step longer than `SOLID_STEP` crosses a gap.
WIDEST_GAP = 1.6
SOLID_STEP = 0.75
# A neurite has crests along this share of its length. A row of specks or spine heads has not.
SOLID_SHARE = 0.7
# Crests this near a traced neurite are its own. Those within `SPINE_ZONE` may be its spines,
TAKEN = 1.5
SPINE_ZONE = 2.4
# and those with under this share of its height, within this distance, are its haze, which
# reaches much further along z.
HAZE = 0.12
HAZE_ZONE = 3.0
HAZE_Z_WEIGHT = 0.3
# A path has left its neurite where its height over `STRETCH` changes by more than this factor,
FADING = 3.5
STRETCH = 4.0
# or where it turns by more than this between two stretches of `BEND`.
SHARP_TURN = np.radians(65)
BEND = 2.0
# A path that turns by this much within `BEND` of its end has run into a spine.
HOOK = np.radians(40)


def trace_paths(volume: Volume, shortest: float) -> list[Floats]:
    """The (n, 3) crests along each neurite longer than `shortest`, from the brightest."""
    found = in_threads(lambda tile: _crests(volume, tile), volume.tiles(TILE))
    points, heights, noise = (np.concatenate(part) for part in zip(*found, strict=True))
    if not len(points):
        return []
    kept = heights > FAINTEST * np.quantile(heights, 0.98)
    points, heights, strong = points[kept], heights[kept], (heights > NEURITE_NOISE * noise)[kept]
    places = points * [1, 1, min(Z_WEIGHT, 0.8 * SOLID_STEP / volume.spacing[2])]
    return [points[nodes] for nodes in _Network(places, heights, strong, shortest).neurites()]


def _crests(volume: Volume, tile: Floats) -> tuple[Floats, Floats, Floats]:
    """The crests in a tile, (n, 3), their heights above the higher flank, and the noise, (n,)."""
    margin = max(FLANKS) + 3 * BLUR
    image = volume.within(tile[0] - margin, tile[1] + margin).binned(COARSE_VOXEL).blurred(BLUR)
    values, (side, _, depth) = image.values, image.spacing
    window = 2 * np.ceil(max(FLANKS) / image.spacing[:2]).astype(int) + 1
    surroundings = ndimage.uniform_filter(values, window, axes=(0, 1))
    noise = _noise(values, max(round(min(FLANKS) / side), 1))
    raised = values - surroundings > CREST_NOISE / 2 * noise
    # The wide blur rounds the flat top of a thick or saturated shaft.
    rounded = image.holding(values + ndimage.uniform_filter(values, window // 3 | 1, axes=(0, 1)))
    points = image.place(np.argwhere(raised))
    points = points[in_box(points, tile)]
    here = image.at(points)
    brightest = ndimage.maximum_filter1d(values, 2 * max(round(FOCUS / depth), 1) + 1, axis=2)
    floor = np.median(values[::3, ::3])
    focused = here - floor >= IN_FOCUS * (image.holding(brightest).at(points) - floor)
    points, here = points[focused], here[focused]
    heights = _heights(image, rounded, points)
    # In the glow of something bright, noise grows with the light.
    kept = heights > np.maximum(CREST_NOISE * noise, 0.25 * (here - floor))
    return points[kept], heights[kept], np.full(kept.sum(), noise)


def _noise(values: Floats, lag: int) -> float:
    """The noise's standard deviation, from voxels `lag` apart. Blank padding is left out."""
    steps = np.abs(values[lag::2, ::2] - values[:-lag:2, ::2])
    steps = steps[steps > 0]
    if not steps.size:
        return 0.0
    # Neurites make some steps large. The median of |x - y| is 0.954 standard deviations.
    return float(np.median(steps) / 0.954)


def _heights(image: Volume, rounded: Volume, points: Floats) -> Floats:
    """How far each point stands above both flanks, across any direction in which it is a peak."""
    here, top, heights = image.at(points), rounded.at(points), np.zeros(len(points))
    for direction in np.array([[1.0, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]]):
        step = direction * image.spacing
        peak = np.flatnonzero(top >= rounded.at(points + step))
        peak = peak[top[peak] >= rounded.at(points[peak] - step)]
        for reach in np.outer(FLANKS, unit(step)):
            flank = np.maximum(image.at(points[peak] + reach), image.at(points[peak] - reach))
            heights[peak] = np.maximum(heights[peak], here[peak] - flank)
    return heights


class _Network:
    """Crests at (n, 3) `places`, from which neurites are taken one by one.

    Their (n,) `heights` are `strong` where they are well clear of the noise.
    """

    def __init__(self, places: Floats, heights: Floats, strong: Bools, shortest: float) -> None:
        self.places, self.heights, self.strong, self.shortest = places, heights, strong, shortest
        self.index, self.plan = KDTree(places), KDTree(places * [1, 1, HAZE_Z_WEIGHT])
        a, b = self.index.query_pairs(WIDEST_GAP, output_type="ndarray").T
        steps = lengths(places[a] - places[b])
        costs = steps * (1 + (steps / SOLID_STEP) ** 2) / np.minimum(heights[a], heights[b])
        self.graph = csr_array((costs, (a, b)), shape=(len(places),) * 2)
        self.free = np.ones(len(places), dtype=bool)
        self.clear = np.ones(len(places), dtype=bool)  # Of the spines of traced neurites.

    def neurites(self) -> Iterator[Ints]:
        """The crests along each neurite, from the one with the most light."""
        queue = sorted(self._paths(np.arange(len(self.places))))
        while queue:
            *_, nodes, members = queue.pop()
            # A neurite that was traced meanwhile may have claimed some of the path.
            if self.free[nodes].all():
                if self._is_neurite(nodes):
                    yield nodes
                    self._claim_surroundings(nodes)
                self.free[_near(self.index, nodes, SOLID_STEP)] = False
            for path in self._paths(members[self.free[members]]):
                insort(queue, path)

    def _paths(self, among: Ints) -> Iterator[tuple[float, int, Ints, Ints]]:
        """For each long connected set: its best path's light, a tie-break, that path, the set."""
        graph = self.graph[among][:, among]
        labels = connected_components(graph, directed=False)[1]
        for group in np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1]):
            members = among[group]
            places, heights = self.places[members], self.heights[members]
            strong = places[self.strong[members]]
            if len(strong) > 2 and lengths(np.ptp(strong, axis=0)) > self.shortest - TAKEN:
                path = _brightest_path(graph[group][:, group], places, heights)
                path = path[_one_neurite(places[path], heights[path])]
                yield float(heights[path].sum()), int(members[0]), members[path], members

    def _is_neurite(self, nodes: Ints) -> bool:
        """Whether a path is unbroken, clear of the noise, and too long to be a spine."""
        steps = lengths(np.diff(self.places[nodes], axis=0))
        solid = steps <= SOLID_STEP
        needed = self.shortest - (0 if self.clear[nodes].all() else SPINE_ZONE / 2)
        clear = steps[solid & self.clear[nodes[1:]]].sum()
        unbroken = steps[solid].sum() > SOLID_SHARE * steps.sum()
        return bool(clear > needed and unbroken and self.strong[nodes].mean() > 0.5)

    def _claim_surroundings(self, nodes: Ints) -> None:
        self.free[_near(self.index, nodes, TAKEN)] = False
        self.clear[_near(self.index, nodes, SPINE_ZONE)] = False
        around = _near(self.plan, nodes, HAZE_ZONE)
        self.free[around[self.heights[around] < HAZE * np.median(self.heights[nodes])]] = False


def _near(index: KDTree, nodes: Ints, distance: float) -> Ints:
    return np.unique(np.concatenate(index.query_ball_point(index.data[nodes], distance)))


def _brightest_path(graph: csr_array, places: Floats, heights: Floats) -> Ints:
    """Of the cheapest ways between two crests of a connected graph, that through the most light."""
    end = heights.argmax()
    for _ in range(2):
        root = end
        parents = dijkstra(graph, directed=False, indices=root, return_predecessors=True)[1]
        parents[root] = root
        steps = lengths(places - places[parents])
        light, above = np.where(steps > SOLID_STEP, 0.1, steps) * heights, parents
        while (above != root).any():
            light, above = light + light[above], above[above]
        end = light.argmax()
    nodes = [end]
    while nodes[-1] != root:
        nodes.append(parents[nodes[-1]])
    return np.array(nodes)


def _one_neurite(places: Floats, heights: Floats) -> Ints:
    """The indices of a path's best part that neither fades nor turns off, without stray ends."""
    along = distances_along(places)
    span = np.linspace(0, STRETCH, 15)[:, None]
    before, after = np.median(np.interp([along - span, along + span], along, heights), axis=1)
    change = np.abs(np.log(after / before)) / np.log(FADING)
    doubt = np.maximum(change, _turns(places, BEND) / SHARP_TURN)
    doubt[(along < BEND) | (along > along[-1] - BEND)] = 0
    cuts = np.flatnonzero((doubt > 1) & (doubt == ndimage.maximum_filter1d(doubt, 9)))
    part = max(np.split(np.arange(len(places)), cuts), key=lambda part: heights[part].sum())
    for _ in range(2):
        part = part[: _firm_length(places[part], heights[part])][::-1]
    return part


def _firm_length(places: Floats, heights: Floats) -> int:
    """How many crests of a path come before an end that strays into a spine or the noise."""
    along = distances_along(places)
    usual = np.median(heights[along > along[-1] - 2 * STRETCH])
    count = np.flatnonzero(heights * FADING >= usual)[-1] + 1
    along, turns = along[:count], _turns(places[:count], BEND / 2)
    astray = (turns > HOOK) | (np.diff(along, append=along[-1]) > SOLID_STEP)
    at_the_end = np.flatnonzero(astray & (along > max(along[-1] - BEND, BEND)))
    return int(at_the_end[0] + 1 if len(at_the_end) else count)


def _turns(places: Floats, ahead: float) -> Floats:
    """The angle at each crest between the last `BEND` of the path and what lies `ahead`."""
    along = distances_along(places)
    first, last = np.searchsorted(along, [along - BEND, along + ahead]).clip(max=len(along) - 1)
    behind, onward = places - places[first], places[last] - places
    return np.arctan2(lengths(np.cross(behind, onward)), (behind * onward).sum(axis=1))
