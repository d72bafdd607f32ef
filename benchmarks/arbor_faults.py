"""Checks of simulated arbors on quantities that no trait of the model sets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import ks_2samp

from benchmarks.harness import Figure
from neuromorph.arbor.measures import sholl_crossings
from neuromorph.arbor.paths import Obstacles
from neuromorph.arbor.prepare import prepared
from neuromorph.arbor.tree import Tracing, resampled
from neuromorph.arrays import Bools, Floats
from neuromorph.io.tracings import read_tracing

SPHERES = np.arange(10.0, 160.0, 10.0)
# µm. Sections whose bends add less length than this are nearly straight, and so all alike.
LEAST_DETOUR = 2
SHAPE_STEPS = 12
# µm. A copy would differ only by the rounding of its coordinates.
SAME_SHAPE = 0.001


def compared(population: str, real: Sequence[Path], grown: Sequence[Path]) -> Iterator[Figure]:
    """The figures of one simulated population, beside those of the real one."""
    groups = [[prepared(read_tracing(path)[0])[0] for path in paths] for paths in (grown, real)]
    faults = {"end nearer the soma": heads_back, "touch another": touches, "wind 1.5-fold": winds}
    for fault, test in faults.items():
        ours, theirs = (np.concatenate([*map(test, arbors)]).mean() for arbors in groups)
        yield Figure(f"{population}: sections that {fault}", f"{ours:.1%} (real {theirs:.1%})")
    crossings = ([sholl_crossings(arbor, SPHERES) for arbor in arbors] for arbors in groups)
    alike = (ks_2samp(*crossings).pvalue > 0.05).sum()
    yield Figure(f"{population}: Sholl spheres passed", f"{alike} of {len(SPHERES)}")
    ours, theirs = map(shapes, groups)
    tree = KDTree(theirs)
    apart, own = tree.query(ours)[0].min(), tree.query(theirs, [2])[0].min()
    yield Figure(
        f"{population}: least difference in shape from a real section",
        f"{apart:.3f} µm (between real ones {own:.3f} µm)",
        "no copy",
        apart > SAME_SHAPE,
    )


def heads_back(arbor: Tracing) -> Bools:
    ends = np.linalg.norm([section.points[[0, -1]] for section in arbor.sections], axis=2)
    return ends[:, 1] < ends[:, 0]


def winds(arbor: Tracing) -> Bools:
    return np.array([section.tortuosity > 1.5 for section in arbor.sections])


def touches(arbor: Tracing) -> Bools:
    obstacles, touching = Obstacles(arbor.radius, 1.0), []
    for section in (resampled(section, 1.0) for section in arbor.sections):
        touching.append(obstacles.count_collisions(section) > 0)
        obstacles.add(section)
    return np.array(touching)


def shapes(arbors: Sequence[Tracing]) -> Floats:
    """The distances among each section's points, which moving, turning and mirroring keep.

    They are scaled so that two rows lie their root mean square difference apart.
    """
    sections = [section for arbor in arbors for section in arbor.sections]
    bent = [s for s in sections if s.length - np.linalg.norm(s.chord) > LEAST_DETOUR]
    distances = np.array([pdist(resampled(s, s.length / SHAPE_STEPS).points) for s in bent])
    return distances / np.sqrt(distances.shape[1])
