"""What a table's rows stand for, and the words for the columns of a table of arbors."""

from collections.abc import Iterable
from dataclasses import replace

from neuromorph.shape.columns import Column, is_shape_table

_SPINE_COLUMNS = {"head_width", "neck_width", "area_ratio_2_4", "ratio_2_4"}
_ARBOR_COLUMNS = {"stems", "forks", "tips"}
_ARBOR_WORDS = {
    "stems": ("number of stems", ""),
    "forks": ("number of forks", ""),
    "tips": ("number of tips", ""),
    "length": ("total length", "µm"),
    "box_volume": ("volume of the enclosing box", "µm³"),
    "max_radial_distance": ("greatest radial distance", "µm"),
    "max_branch_order": ("greatest branch order", ""),
    "mean_section_length": ("mean section length", "µm"),
    "median_tortuosity": ("median tortuosity", ""),
    "mean_fork_angle": ("mean fork angle", "rad"),
    "mean_partition_asymmetry": ("mean partition asymmetry", ""),
    "mean_radius": ("mean dendrite radius", "µm"),
    "max_soma_distance": ("greatest distance from the soma", "µm"),
    "soma_radius": ("soma radius", "µm"),
}


def noun_for(headers: Iterable[str]) -> str:
    """What a table with these columns has a row for: `spine`, `soma`, `arbor` or `object`."""
    names = set(headers)
    if names & _SPINE_COLUMNS:
        return "spine"
    if is_shape_table(names):
        return "soma"
    return "arbor" if names >= _ARBOR_COLUMNS else "object"


def worded(column: Column, noun: str) -> Column:
    """The column with the words and unit that it has in a table of such things."""
    if noun != "arbor" or column.name not in _ARBOR_WORDS:
        return column
    words, unit = _ARBOR_WORDS[column.name]
    return replace(column, words=words, unit=column.unit or unit)
