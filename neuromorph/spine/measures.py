"""The features of a spine: those of any shape, the paper's additions, and the classic measures."""

from dataclasses import replace
from itertools import combinations

from numpy.typing import ArrayLike
from trimesh import Trimesh

from neuromorph.arrays import as_point, require_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import piece_labels
from neuromorph.settings.root import as_settings
from neuromorph.settings.section import Section
from neuromorph.shape.features import MeasuredShape, measure_closed
from neuromorph.shape.stack import RingStack
from neuromorph.shape.volumes import region_volumes
from neuromorph.spine.base import find_base
from neuromorph.spine.profile import classic_measures, width_profile

# The paper compares the areas of rings 2, 4 and 6 of a spine in 7 regions.
COMPARED_RINGS = (2 / 7, 4 / 7, 6 / 7)


def measure_spine(
    mesh: Trimesh,
    base: ArrayLike | None = None,
    settings: Section | None = None,
    dendrite: Trimesh | None = None,
) -> MeasuredShape:
    """All the features of one spine, as `neuromorph features --kind spine` gives them.

    Parameters
    ----------
    mesh
        The spine in µm, as it was read. It is cleaned, and any fragments are joined.
    base
        Where it meets its dendrite, as x, y, z. Without it the base is looked for.
    settings
        Whole settings, or their `features` section.
    dendrite
        The dendrite that it stands on, in the same frame, to find the base by.

    Returns
    -------
    MeasuredShape
        The `features` by name, the `base` and rings that they come from, and any `notes`.

    Examples
    --------
    >>> from neuromorph.phantoms.spines import ball_on_tube
    >>> spine = measure_spine(ball_on_tube().mesh, base=[0, 0, 0])
    >>> round(spine.features["head_width"], 1)
    0.6
    """
    require_mesh(mesh)
    if dendrite is not None:
        require_mesh(dendrite, "dendrite")
    chosen, cleaned = as_settings(settings), clean(mesh)
    closed, notes = closed_surface(cleaned.mesh), cleaned.changes.notes
    if piece_labels(closed).any():
        # Late, because a whole spine need not wait for the compiler and the solid modeller.
        from neuromorph.spine.fragments import join_fragments

        joined = join_fragments(cleaned.mesh, chosen.spine_repair)
        closed, notes = closed_surface(joined.mesh), (*notes, *joined.notes)
    if base is None:
        found = find_base(cleaned.mesh, dendrite)
        base, notes = found.point, (*notes, *found.notes)
    shape = measure_closed(closed, as_point(base, "base"), chosen.features, notes)
    return _with_spine_features(shape, chosen.features.resistivity)


def _with_spine_features(shape: MeasuredShape, resistivity: float) -> MeasuredShape:
    """The shape with the area ratios, region volumes and classic measures added to its features."""
    volumes = enumerate(region_volumes(shape.stack).tolist(), start=1)
    features = {
        **shape.features,
        **area_ratios(shape.stack),
        **{f"volume_{region}": size for region, size in volumes},
        **classic_measures(width_profile(shape.field), resistivity),
    }
    return replace(shape, features=features)


def area_ratios(stack: RingStack) -> dict[str, float]:
    """`area_ratio_i_j`, the area of ring j over that of ring i, for a low, middle and high ring."""
    areas = stack.major * stack.minor
    rings = sorted({min(round(share * stack.regions), len(areas)) for share in COMPARED_RINGS})
    return {
        f"area_ratio_{i}_{j}": float(areas[j - 1] / areas[i - 1]) for i, j in combinations(rings, 2)
    }
