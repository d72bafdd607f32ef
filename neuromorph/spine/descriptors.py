"""What the classifier sees of a spine: its proportions and its size, from a row of features.

Only the `log_` descriptors depend on size, so most of the evidence carries over between species.
"""

from collections.abc import Iterable

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.shape.skeletons import Skeletons, Table, skeletons_from_features, swings
from neuromorph.shape.stack import count_regions, stack_columns

# A table with another number of regions is interpolated to this one.
REGIONS = 7
CLASSIC = ("length", "head_width", "neck_width", "neck_length")
OUTLINE_POINTS = 16


def needed_columns(columns: Iterable[str]) -> list[str]:
    """The features that the descriptors are made of, for a table with these columns."""
    return [*stack_columns(max(count_regions(columns), 2)), "volume", "area", *CLASSIC]


def descriptors(table: Table) -> dict[str, Floats]:
    """The descriptors by name, (n,) each. They are not finite for a row that is no spine."""
    skeletons = skeletons_from_features(table)
    measures = {name: np.asarray(table[name], dtype=float) for name in (*CLASSIC, "volume", "area")}
    heights = np.diff(_resampled(np.cumsum(skeletons.heights, axis=1)), axis=1)
    major, minor = (
        _resampled(np.pad(radii, ((0, 0), (0, 1))))[:, 1:-1]
        for radii in (skeletons.major, skeletons.minor)
    )
    sizes = {name: measures[name] for name in CLASSIC}
    for name, values in {"height": heights, "major": major, "minor": minor}.items():
        sizes |= {f"{name}_{number}": column for number, column in enumerate(values.T, start=1)}
    with np.errstate(all="ignore"):
        size = np.sqrt(measures["area"])
        return {
            **{f"relative_{name}": values / size for name, values in sizes.items()},
            "log_size": np.log(size),
            "compactness": measures["volume"] / size**3,
            **_head_and_neck(measures, heights, major),
            **_seen_from_base(skeletons),
        }


def _resampled(values: Floats) -> Floats:
    """Values at the far end of each region, (n, r), from 0 at the base: (n, `REGIONS` + 1)."""
    known, wanted = np.linspace(0, 1, values.shape[1] + 1), np.linspace(0, 1, REGIONS + 1)
    return values @ np.array([np.interp(wanted, known, one) for one in np.eye(len(known))[1:]])


def _head_and_neck(
    measures: dict[str, Floats], heights: Floats, major: Floats
) -> dict[str, Floats]:
    """What an anatomist goes by: how long it is, and how much and how suddenly its head swells."""
    path, head = heights.sum(axis=1), major[:, 2:].max(axis=1)
    return {
        "log_path": np.log(path),
        "log_head_major": np.log(head),
        "log_head_width": np.log(measures["head_width"]),
        "log_head_length": np.log(measures["length"] - measures["neck_length"]),
        "neck_over_head": measures["neck_width"] / measures["head_width"],
        "neck_over_head_major": major[:, 1:4].min(axis=1) / head,
        "steepest_swelling": np.diff(major[:, 1:]).max(axis=1) / path,
        "foot_share": heights[:, :2].sum(axis=1) / path,
        "crown_share": heights[:, -2:].sum(axis=1) / path,
    }


def _seen_from_base(skeletons: Skeletons) -> dict[str, Floats]:
    """How far off the surface is and how wide it opens."""
    path = np.cumsum(skeletons.heights[..., None] * skeletons.directions, axis=1)
    points = (path[:, :-1, None] + _outlines(skeletons)).reshape(len(path), -1, 3)
    girths = skeletons.major + skeletons.minor
    weights = np.repeat(girths / girths.sum(axis=1, keepdims=True), OUTLINE_POINTS, axis=1)
    weights /= OUTLINE_POINTS
    axis = unit(np.einsum("np,npi->ni", weights, points))
    distances, along = lengths(points), np.einsum("npi,ni->np", points, axis)
    across = lengths(points - along[..., None] * axis[:, None])
    mean = (weights * distances).sum(axis=1)
    return {
        "log_distance": np.log(mean),
        "distance_spread": np.sqrt((weights * (distances / mean[:, None] - 1) ** 2).sum(axis=1)),
        "open_angle": (weights * np.arctan2(across, along)).sum(axis=1),
        "log_height": np.log(np.maximum(along.max(axis=1), (path[:, -1] * axis).sum(axis=1))),
        "log_breadth": np.log(across[:, across.shape[1] // 3 :].max(axis=1)),
    }


def _outlines(skeletons: Skeletons) -> Floats:
    """Points round each ring, from its centre: (n, r, `OUTLINE_POINTS`, 3)."""
    angles = np.linspace(0, 2 * np.pi, OUTLINE_POINTS, endpoint=False)
    flat = skeletons.major[..., None] * np.cos(angles) + 1j * skeletons.minor[..., None] * np.sin(
        angles
    )
    if skeletons.rolls is not None:
        flat *= np.exp(1j * skeletons.rolls[..., None])
    planes = swings(skeletons.tilts)[:, :, None]
    return flat.real[..., None] * planes[..., 0] + flat.imag[..., None] * planes[..., 1]
