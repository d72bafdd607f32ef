"""One number for each aspect of an arbor, defined as NeuroM 3 defines it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from neuromorph.arbor.directions import norm, unit
from neuromorph.arbor.neurites import measured_arbor
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Floats, Ints
from neuromorph.settings.arbor import ArborSettings
from neuromorph.settings.root import Settings


def stems(arbor: Tracing) -> int:
    """Number of trees."""
    return len(arbor.stems)


def forks(arbor: Tracing) -> int:
    """Number of points with two or more daughters."""
    return len(arbor.sections) - len(arbor.tips)


def tips(arbor: Tracing) -> int:
    """Number of free ends."""
    return len(arbor.tips)


def length(arbor: Tracing) -> float:
    """Total length, from each stem's first point on (µm)."""
    return sum(section.length for section in arbor.sections)


def box_volume(arbor: Tracing) -> float:
    """Volume of the bounding box along the principal axes of the points (µm³)."""
    points = np.unique(arbor.points, axis=0)
    points -= points.mean(axis=0)
    axes = np.linalg.eigh(points.T @ points)[1]
    return float(np.ptp(points @ axes, axis=0).prod())


def max_radial_distance(arbor: Tracing) -> float:
    """Greatest straight distance from a stem's first point to one of its tips (µm)."""
    origins = [arbor.sections[arbor.stem_of[tip]].points[0] for tip in arbor.tips]
    return float(np.linalg.norm(_tip_points(arbor) - origins, axis=1).max())


def max_branch_order(arbor: Tracing) -> int:
    """Greatest number of forks between the soma and a tip."""
    return int(arbor.sums_from_soma(np.ones(len(arbor.sections))).max()) - 1


def mean_section_length(arbor: Tracing) -> float:
    """Mean path length of the sections (µm)."""
    return length(arbor) / len(arbor.sections)


def median_tortuosity(arbor: Tracing) -> float:
    """Median over the sections of path length over the distance between the ends."""
    return float(np.median([section.tortuosity for section in arbor.sections]))


def mean_fork_angle(arbor: Tracing) -> float:
    """Mean angle at forks of two between the far ends of the daughters (radians)."""
    chords = [(arbor.sections[a].chord, arbor.sections[b].chord) for a, b in _pairs(arbor)]
    return _mean([angle_between(a, b) for a, b in chords if a.any() and b.any()])


def mean_partition_asymmetry(arbor: Tracing) -> float:
    """Mean at forks of two of abs(n - m) / (n + m), with n and m sections on the two sides."""
    sizes = arbor.sums_to_tips(np.ones(len(arbor.sections)))
    return _mean([abs(sizes[a] - sizes[b]) / (sizes[a] + sizes[b]) for a, b in _pairs(arbor)])


def mean_radius(arbor: Tracing) -> float:
    """Mean radius of the segments between traced points (µm)."""
    return _mean(np.concatenate([section.segment_radii for section in arbor.sections]))


def max_soma_distance(arbor: Tracing) -> float:
    """Greatest straight distance from the soma's centre to a tip (µm)."""
    return float(np.linalg.norm(_tip_points(arbor) - arbor.centre, axis=1).max())


def soma_radius(arbor: Tracing) -> float:
    """Radius of the ball that stands for the soma (µm)."""
    return arbor.radius


COMPARED: tuple[Callable[[Tracing], float], ...] = (
    stems,
    forks,
    tips,
    length,
    box_volume,
    max_radial_distance,
    max_branch_order,
    mean_section_length,
    median_tortuosity,
    mean_fork_angle,
    mean_partition_asymmetry,
    mean_radius,
)
"""The twelve measures by which two populations are compared."""

MEASURES = (*COMPARED, max_soma_distance, soma_radius)
NAMES = tuple(function.__name__ for function in MEASURES)
UNITS = {
    "length": "µm",
    "box_volume": "µm³",
    "max_radial_distance": "µm",
    "mean_section_length": "µm",
    "mean_fork_angle": "rad",
    "mean_radius": "µm",
}
"""Of the compared measures that have one."""


def measure(arbor: Tracing) -> dict[str, float]:
    """Every measure by name. All are finite: a mean over no forks is 0."""
    return {function.__name__: function(arbor) for function in MEASURES}


def measure_cell(
    tracing: Tracing, settings: ArborSettings
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """A cell's row of `arbor measure`, for the neurites that the settings choose, and notes."""
    arbor, notes = measured_arbor(tracing, settings)
    row: dict[str, Any] = dict(measure(arbor))
    if tracing.has_spine_marks:
        spines = sum(section.spines for section in arbor.sections)
        row |= {
            "spines": spines,
            "spine_density": spines / row["length"] if row["length"] else None,
        }
    return row, notes


def measures_and_crossings(
    tracing: Tracing, settings: Settings
) -> tuple[tuple[dict[str, float], Ints], tuple[str, ...]]:
    """The chosen neurites' measures and their Sholl crossings as far as they reach, with notes."""
    arbor, notes = measured_arbor(tracing, settings.arbor)
    step = settings.arbor.sholl_step
    spheres = 1 + int(np.linalg.norm(arbor.points - arbor.centre, axis=1).max() / step)
    settings.limits.check("rows", spheres, "Sholl spheres")
    return (measure(arbor), sholl_crossings(arbor, step * np.arange(1.0, spheres + 1))), notes


def sholl_crossings(arbor: Tracing, radii: Floats) -> Ints:
    """How many segments cross each sphere about the soma: (r,) µm → (r,)."""
    distances = [np.linalg.norm(s.points - arbor.centre, axis=1) for s in arbor.sections]
    near = np.sort(np.concatenate([np.minimum(d[:-1], d[1:]) for d in distances]))
    far = np.sort(np.concatenate([np.maximum(d[:-1], d[1:]) for d in distances]))
    return np.searchsorted(near, radii) - np.searchsorted(far, radii)


def angle_between(first: Floats, second: Floats) -> float:
    """The angle between two vectors (3,), from 0 to π."""
    return 2 * float(np.arctan2(norm(unit(first) - unit(second)), norm(unit(first) + unit(second))))


def _tip_points(arbor: Tracing) -> Floats:
    return np.array([arbor.sections[tip].points[-1] for tip in arbor.tips])


def _pairs(arbor: Tracing) -> list[tuple[int, ...]]:
    return [daughters for daughters in arbor.daughters if len(daughters) == 2]


def _mean(values: Sequence[float] | Floats) -> float:
    return float(np.mean(values)) if len(values) else 0.0
