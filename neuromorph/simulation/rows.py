"""The mesh that one row of a features table describes."""

from collections.abc import Iterable, Mapping

from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.shape.layout import find_layout
from neuromorph.shape.loft import with_likely_rolls
from neuromorph.shape.surface import build_surface


def describes_shapes(names: Iterable[str]) -> bool:
    """Whether these columns hold every step and ring, under our names or the published ones."""
    return find_layout(set(names)) is not None


def mesh_of_row(row: Mapping[str, float], resolution: int = 1) -> Trimesh:
    """The closed mesh of a row, with its base at the origin and its first step along +Z.

    Rings that cut deep into each other give a mesh that only approaches them.
    """
    layout = find_layout(row.keys())
    if layout is None:
        raise InputError("the row lacks some steps or rings. Use a table that `features` wrote.")
    stack = layout.skeletons(row).stacks()[0]
    return build_surface(stack if layout.has_rolls else with_likely_rolls(stack), resolution).mesh
