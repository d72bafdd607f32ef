"""Finding the dendrites and spines in a stack of intensities. Lengths are in µm."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from trimesh import Trimesh

from neuromorph.arrays import Floats, as_point
from neuromorph.errors import InputError, UsageError
from neuromorph.imaging.heads import Head, Seeds, find_heads, shares_of_light
from neuromorph.imaging.patches import Neurites, Patch, patches
from neuromorph.imaging.shafts import Shaft, brightness_along, measure_shafts
from neuromorph.imaging.surfaces import neck_radius, shaft_surface, spine_surface
from neuromorph.imaging.tracing import trace_paths
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.union import together
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.section import Section
from neuromorph.skeleton.branches import Branch, nearest_place
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite

# Finer voxels are averaged to about this size, which still samples any light microscope's blur.
WORKING_VOXEL = (0.1, 0.1, 0.25)
# Beyond the first sizes spines are missed, and beyond the second none can show.
COARSE_VOXEL = (0.25, 0.25, 1.5)
COARSEST_PIXEL = 0.6
# A neurite is an axon if it has under this share of the brightest one's light, and either fewer
# spines a µm than `BARE`, or under the share `SPARSE` of that one's.
DIM = 0.5
BARE = 0.15
SPARSE = 0.25
# A head is resolved if its image is this many times as wide as the blur.
RESOLVED_HEAD = 1.4
# More of a shaft's centre line than this at the stack's largest value is saturation.
SATURATED = 0.1
NO_DENDRITE = (
    "no dendrite of {:g} µm stands out of its noise. Check the channel and the voxel size, "
    "or give --threshold to take it as one surface."
)


@dataclass(frozen=True)
class _Spine:
    """A spine with its surface, its `share` of the light about it, and that light in µm³."""

    head: Head
    mesh: Trimesh
    share: Volume
    patch: int
    intensity: float


def detect_stack_spines(
    voxels: ArrayLike,
    voxel_size: ArrayLike,
    settings: Section | None = None,
    *,
    origin: ArrayLike = (0.0, 0.0, 0.0),
    channels: Iterable[ArrayLike] = (),
    tips: Sequence[ArrayLike] = (),
    splits: Sequence[ArrayLike] = (),
) -> SpinyDendrite:
    """The dendrites and spines of a stack, as `neuromorph segment --kind spine` finds them.

    Parameters
    ----------
    voxels
        Intensities, bright on dark, indexed by x, y, z. Transpose what `tifffile` reads.
    voxel_size
        The sides of a voxel along x, y and z, in µm.
    settings
        Whole settings, or their `imaging` section.
    origin
        Where the first voxel's centre lies, in µm.
    channels
        Stacks of the same shape in which to measure the spines too, as `intensity_1` and so on.
    tips
        Points in µm, each at the tip of a spine that must be among the results.
    splits
        Points in µm, each on a spine of its own that would be merged with another.

    Returns
    -------
    SpinyDendrite
        Its `spines` each have a closed `mesh`, a `base`, a `confidence`, and the `columns`
        `intensity`, `head_resolved`, `neck_resolved` and `saturated`.

    Raises
    ------
    InputError
        If the stack shows no dendrite, or its voxels are too coarse for spines.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph.phantoms.stacks import CONFOCAL, dendrite_scene, imaged
    >>> rng = np.random.default_rng(0)
    >>> scene = dendrite_scene(rng, length=8, density=0.5)
    >>> found = detect_stack_spines(imaged(scene, CONFOCAL, rng), CONFOCAL.voxel_size)
    >>> len(found.spines), len(scene.spines)
    (4, 4)
    """
    chosen = as_settings(settings)
    stack = _checked(voxels, as_point(voxel_size, "voxel_size"), as_point(origin, "origin"))
    seeds = Seeds(_as_points(tips, "tips"), _as_points(splits, "splits"))
    volume, neurites = trace_neurites(stack, chosen)
    spines = list(_spines(volume, neurites, seeds, chosen))
    kept = _dendrites(neurites.shafts, spines, chosen)
    spines = [spine for spine in spines if spine.head.shaft in kept]
    shafts = {index: neurites.shafts[index] for index in kept}
    columns = _columns(stack, neurites, spines)
    for number, channel in enumerate(channels, start=1):
        other = _checked(channel, stack.spacing, stack.origin, like=stack).binned(WORKING_VOXEL)
        for row, value in zip(columns, _intensities(other, neurites, spines, chosen), strict=True):
            row[f"intensity_{number}"] = value
    dendrite = replace(
        _assembled(shafts, spines, columns),
        notes=tuple(_doubts(stack, neurites, kept, columns)),
        columns=_blur_columns(neurites),
    )
    return _scaled(dendrite, z_scale_of(chosen))


def trace_neurites(stack: Volume, settings: Settings) -> tuple[Volume, Neurites]:
    """The stack on the voxels that it is worked on, and its neurites."""
    volume, shortest = stack.binned(WORKING_VOXEL), settings.detect.max_length
    if not (paths := trace_paths(volume, shortest)):
        raise InputError(NO_DENDRITE.format(shortest))
    return volume, Neurites(tuple(measure_shafts(volume, paths)))


def z_scale_of(settings: Settings) -> float:
    """The factor on the z of all results. Without one, the blur is taken out of each spine."""
    return 1.0 if settings.z_scale == "auto" else settings.z_scale


def _checked(
    voxels: ArrayLike, spacing: Floats, origin: Floats, like: Volume | None = None
) -> Volume:
    values, name = np.asarray(voxels), "channels" if like else "voxels"
    if values.ndim != 3 or not values.size or values.dtype.kind not in "uif":
        raise UsageError(f"{name}: give a 3D array of numbers, not {values.shape} {values.dtype}.")
    if like and values.shape != like.values.shape:
        raise UsageError(f"channels: one is {values.shape}, and voxels is {like.values.shape}.")
    if spacing.min() <= 0:
        raise UsageError(f"voxel_size: give three positive lengths, not {spacing.tolist()}.")
    if spacing[:2].max() > COARSEST_PIXEL:
        raise InputError(
            f"its pixels are {spacing[:2].max():g} µm wide, too coarse to show spines. "
            "If that is wrong, give --voxel-size X,Y,Z (µm)."
        )
    if (spacing * values.shape)[:2].min() < 1:
        raise InputError("it is under 1 µm wide. If that is wrong, give --voxel-size X,Y,Z (µm).")
    if values.dtype.kind == "f" and (values.itemsize < 4 or not np.isfinite(values.sum())):
        blank = float(values.min(where=np.isfinite(values), initial=np.inf))
        values = np.nan_to_num(
            values.astype(np.float32), False, *[blank if blank < np.inf else 0] * 3
        )
    return Volume(values, spacing, origin)


def _as_points(points: Sequence[ArrayLike], name: str) -> Floats:
    return np.reshape([as_point(point, name) for point in points], (-1, 3))


def _spines(
    volume: Volume, neurites: Neurites, seeds: Seeds, settings: Settings
) -> Iterator[_Spine]:
    deblur = z_scale_of(settings) == 1
    for number, patch in enumerate(patches(volume, neurites, settings.imaging.reach)):
        heads = find_heads(patch, settings.imaging.min_confidence, seeds)
        own = np.flatnonzero([in_box(head.centre, patch.tile) for head in heads])
        for index, share in zip(own, shares_of_light(patch, heads, own), strict=True):
            head, light = heads[index], _light(patch, share)
            shaft = neurites.shafts[head.shaft]
            squash = neurites.optics.roundness(head.radius) if deblur else 1.0
            mesh = spine_surface(light, head, shaft, squash)
            yield _Spine(head, mesh, share, number, _total(light) / shaft.brightness[head.point])


def _light(patch: Patch, share: Volume) -> Volume:
    corners = share.bounds + np.outer([0.5, -0.5], share.spacing)
    return share.holding(share.values * patch.excess.within(*corners).values)


def _total(light: Volume) -> float:
    """The integral of a spine's light. Noise cannot make it less than that of its bright core."""
    core = light.values[light.values > light.values.max() / 2].sum()
    return float(max(light.values.sum(), core) * light.spacing.prod())


def _intensities(
    channel: Volume, neurites: Neurites, spines: Sequence[_Spine], settings: Settings
) -> list[float | None]:
    """Each spine's light in another channel over its shaft's there; None where that is dark."""
    measured = [brightness_along(channel, shaft.points) for shaft in neurites.shafts]
    shafts = tuple(
        replace(shaft, brightness=shaft.brightness * _gain(light, shaft), background=background)
        for shaft, (light, background) in zip(neurites.shafts, measured, strict=True)
    )
    values: list[float | None] = [None] * len(spines)
    for number, patch in enumerate(patches(channel, Neurites(shafts), settings.imaging.reach)):
        for index, spine in enumerate(spines):
            brightness = measured[spine.head.shaft][0][spine.head.point]
            if spine.patch == number and brightness > patch.noise.random[0]:
                values[index] = _rounded(_total(_light(patch, spine.share)) / brightness)
    return values


def _gain(brightness: Floats, shaft: Shaft) -> float:
    """How many times as bright a shaft is in another channel. It is never 0."""
    return float(np.median(np.abs(brightness) / shaft.brightness)) or 1.0


def _dendrites(shafts: Sequence[Shaft], spines: Sequence[_Spine], settings: Settings) -> list[int]:
    """The indices of the shafts that are no axons. One with a spine of the user's is none."""
    heads = [spine.head for spine in spines]
    counts = np.bincount([h.shaft for h in heads], [h.confidence for h in heads], len(shafts))
    densities = counts / [shaft.length for shaft in shafts]
    brightness = np.array([np.median(shaft.brightness) for shaft in shafts])
    bare = densities < max(BARE, SPARSE * densities[brightness.argmax()])
    axon = bare & (brightness < DIM * brightness.max()) & (not settings.imaging.keep_axons)
    axon[[head.shaft for head in heads if head.confidence == 1]] = False
    return np.flatnonzero(~axon).tolist()


def _columns(stack: Volume, neurites: Neurites, spines: Sequence[_Spine]) -> list[dict[str, Any]]:
    blur, ceiling = neurites.optics.lateral, stack.values.max()
    return [
        {
            "intensity": _rounded(spine.intensity),
            "head_resolved": spine.head.radius > RESOLVED_HEAD * blur,
            "neck_resolved": spine.head.attached and neck_radius(spine.head) > blur,
            "saturated": bool(np.sum(stack.within(*spine.mesh.bounds).values == ceiling) > 2),
        }
        for spine in spines
    ]


def _blur_columns(neurites: Neurites) -> dict[str, Any]:
    lateral, axial = neurites.optics.lateral, neurites.optics.axial
    return {
        "blur_xy_um": round(2 * lateral, 2),
        "blur_z_um": round(2 * math.hypot(lateral, axial), 2),
    }


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _assembled(
    shafts: dict[int, Shaft], spines: Sequence[_Spine], columns: Sequence[dict[str, Any]]
) -> SpinyDendrite:
    branches: list[Branch] = []
    for shaft in shafts.values():
        start = nearest_place(branches, shaft.points[0]).position if shaft.parent in shafts else 0.0
        branches.append(Branch(shaft.points, float(np.median(shaft.radii)), start))
    meshes = [*map(shaft_surface, shafts.values()), *(spine.mesh for spine in spines)]
    firsts = np.cumsum([len(mesh.faces) for mesh in meshes])[len(shafts) - 1 : -1]
    found = (
        FoundSpine(
            spine.mesh,
            _nearest_vertex(spine.mesh, spine.head.base),
            first + np.arange(len(spine.mesh.faces)),
            "whole" if spine.head.attached else "detached",
            confidence=spine.head.confidence,
            columns=row,
        )
        for spine, first, row in zip(spines, firsts, columns, strict=True)
    )
    return SpinyDendrite(together(meshes), tuple(branches), tuple(found))


def _nearest_vertex(mesh: Trimesh, point: Floats) -> Floats:
    return np.array(mesh.vertices[lengths(mesh.vertices - point).argmin()])


def _doubts(
    stack: Volume, neurites: Neurites, kept: list[int], columns: Sequence[dict[str, Any]]
) -> Iterator[str]:
    if (stack.spacing > COARSE_VOXEL).any():
        size = " × ".join(f"{side:.2g}" for side in stack.spacing)
        yield f"voxels of {size} µm are coarse for spines, so small and close ones are missed"
    if axons := [shaft for i, shaft in enumerate(neurites.shafts) if i not in kept]:
        yield (
            f"{sum(shaft.length for shaft in axons):.0f} µm of dim neurite with next to no spines "
            "was left out as axon; keep it with --set imaging.keep_axons=true"
        )
    line = np.vstack([neurites.shafts[index].points for index in kept])
    full = np.mean(stack.values[tuple(stack.index(line).T)] == stack.values.max())
    if full > SATURATED:
        yield f"{full:.0%} of the shaft is saturated, so intensities there come out too high"
    if not columns:
        yield "no spines were found; look at the check picture, and check the voxel size"


def _scaled(dendrite: SpinyDendrite, z_scale: float) -> SpinyDendrite:
    """The dendrite with every z multiplied."""
    if z_scale == 1:
        return dendrite
    factors = np.array([1, 1, z_scale])

    def mesh_of(mesh: Trimesh) -> Trimesh:
        return Trimesh(mesh.vertices * factors, mesh.faces, process=False)

    return replace(
        dendrite,
        mesh=mesh_of(dendrite.mesh),
        branches=tuple(replace(b, points=b.points * factors) for b in dendrite.branches),
        spines=tuple(
            replace(s, mesh=mesh_of(s.mesh), base=s.base * factors) for s in dendrite.spines
        ),
    )
