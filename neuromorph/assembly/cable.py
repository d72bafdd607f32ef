"""A cell as cables: what a compartmental simulator needs of it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from neuromorph.arbor.tree import Section
from neuromorph.assembly.body import Body
from neuromorph.assembly.density import APICAL, AXON, BASAL, compartment_of
from neuromorph.assembly.spines import PlacedSpine
from neuromorph.spine.profile import MEGOHMS, stalk_length

# The names that NEURON's own importer gives.
ARRAYS = {BASAL: "dend", APICAL: "apic", AXON: "axon"}
# µm. A stubby spine has a neck of this length, so that every spine has the same two sections.
LEAST_NECK = 0.01
# The head keeps at least this share of the spine's membrane.
LEAST_HEAD = 0.1

_MEASURES = ("length", "head_width", "neck_width", "neck_length", "neck_resistance", "volume")
_CYLINDERS = ("neck_L", "neck_diam", "head_L", "head_diam")


def section_names(body: Body) -> list[str]:
    """What NEURON calls each branch, such as `dend[3]`."""
    counts: Counter[str] = Counter()
    names = []
    for branch in body.branches:
        array = ARRAYS[compartment_of(branch.kind)]
        names.append(f"{array}[{counts[array]}]")
        counts[array] += 1
    return names


def spine_table(body: Body, spines: Sequence[PlacedSpine], resistivity: float) -> pd.DataFrame:
    """A row a spine, numbered from 1: its place, its measures and its two cylinders."""
    names = section_names(body)
    columns = ["section", "section_x", "branch", "position_um", "distance_um", "compartment"]
    columns += ["x", "y", "z", "cluster", "source", *_MEASURES, "added_area", *_CYLINDERS]
    rows = []
    for spine in spines:
        branch = body.branches[spine.branch]
        position = spine.share * branch.length
        place = names[spine.branch], spine.share, spine.branch + 1, position
        setting = body.distances[spine.branch] + position, compartment_of(branch.kind), *spine.base
        sizes = *(spine.measures[name] for name in _MEASURES), spine.area
        cylinders = _cylinders(spine, resistivity)
        rows.append([*place, *setting, spine.cluster, spine.source, *sizes, *cylinders])
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="spine"), columns)
    return table.drop(columns="cluster" if table["source"].notna().any() else "source")


def section_table(body: Body, spines: Sequence[PlacedSpine]) -> pd.DataFrame:
    """A row a branch. `area_factor` is its membrane with its spines over that without them."""
    owners, count = np.array([spine.branch for spine in spines], dtype=int), len(body.branches)
    shaft_areas = np.array([_area(branch) for branch in body.branches])
    spine_areas = np.bincount(owners, [spine.area for spine in spines], count)
    columns = {
        "compartment": [compartment_of(branch.kind) for branch in body.branches],
        "distance_um": body.distances,
        "length_um": [branch.length for branch in body.branches],
        "spines": np.bincount(owners, minlength=count),
        "shaft_area": shaft_areas,
        "spine_area": spine_areas,
        "area_factor": 1 + spine_areas / shaft_areas,
    }
    return pd.DataFrame(columns, pd.Index(section_names(body), name="section"))


def _cylinders(spine: PlacedSpine, resistivity: float) -> tuple[float, float, float, float]:
    """A neck with the spine's resistance, and a head of its width with the rest of its membrane."""
    measures, length = spine.measures, stalk_length(spine.measures)
    if length > LEAST_NECK:
        width = np.sqrt(4 * MEGOHMS * resistivity * length / (np.pi * measures["neck_resistance"]))
    else:
        length, width = LEAST_NECK, measures["neck_width"]
    rest = max(spine.area - np.pi * width * length, LEAST_HEAD * spine.area, 1e-4)
    return length, float(width), rest / (np.pi * measures["head_width"]), measures["head_width"]


def _area(branch: Section) -> float:
    """The side of a branch's frusta, as NEURON counts it."""
    slants = np.hypot(branch.steps, np.diff(branch.radii))
    return float(2 * np.pi * branch.segment_radii @ slants)
