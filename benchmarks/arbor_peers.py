"""The peers of the arbor commands: NeuroM measures, and NeuroTS grows."""

import itertools
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import morphio
import neurom
import numpy as np
import pandas as pd
from neurom.morphmath import principal_direction_extent

BASAL = ["basal_dendrite"]


def neurom_measures(path: Path, kind: neurom.NeuriteType = neurom.BASAL_DENDRITE) -> dict:
    """The twelve measures of a file as NeuroM computes them, under the names of our columns."""
    morphio.set_maximum_warnings(0)
    cell = neurom.load_morphology(path)

    def get(feature: str):
        return neurom.get(feature, cell, neurite_type=kind)

    trees = [tree for tree in cell.neurites if kind in (neurom.NeuriteType.all, tree.type)]
    points = np.vstack([tree.points[:, :3] for tree in trees]).astype(float)
    return {
        "stems": get("number_of_neurites"),
        "forks": get("number_of_forking_points"),
        "tips": get("number_of_leaves"),
        "length": get("total_length"),
        "box_volume": np.prod(principal_direction_extent(points)),
        "max_radial_distance": get("max_radial_distance"),
        "max_branch_order": max(get("section_branch_orders")),
        "mean_section_length": np.mean(get("section_lengths")),
        "median_tortuosity": np.median(get("section_tortuosity")),
        "mean_fork_angle": np.mean(get("remote_bifurcation_angles") or 0),
        "mean_partition_asymmetry": np.mean(get("partition_asymmetry") or 0),
        "mean_radius": np.mean(get("segment_radii")),
    }


def neurom_table(paths: Iterable[Path]) -> pd.DataFrame:
    """A row of measures for each file, by name."""
    return pd.DataFrame.from_dict({p.stem: neurom_measures(p) for p in paths}, orient="index")


class NeuroTS:
    """NeuroTS with its default parameters, fitted to the basal dendrites in a folder."""

    def __init__(self, folder: Path) -> None:
        from neurots import extract_input

        morphio.set_maximum_warnings(0)
        with warnings.catch_warnings(action="ignore"):
            self.distributions = extract_input.distributions(str(folder), neurite_types=BASAL)
            self.parameters = extract_input.parameters(neurite_types=BASAL)

    def grow(self, count: int, folder: Path) -> Iterator[Path]:
        """Grow and write `count` arbors, passing over the few whose coordinates are NaN."""
        from neurots import NeuronGrower

        folder.mkdir(exist_ok=True)
        cells = (
            NeuronGrower(self.parameters, self.distributions, rng_or_seed=seed).grow()
            for seed in itertools.count()
        )
        for number, cell in enumerate(itertools.islice(filter(_is_finite, cells), count)):
            # NeuroTS draws the soma as an outline, which MorphIO does not write to SWC.
            cell.soma.diameters = [2 * np.linalg.norm(cell.soma.points, axis=1).mean()]
            cell.soma.points = [[0, 0, 0]]
            cell.soma.type = morphio.SomaType.SOMA_SINGLE_POINT
            cell.write(path := folder / f"neurots_{number}.swc")
            yield path


def _is_finite(cell: morphio.mut.Morphology) -> bool:
    return all(np.isfinite(section.diameters + section.points.T).all() for section in cell.iter())
