"""Telling cavities, channels and cracks from the harmless shade on a closed surface."""

from dataclasses import dataclass, replace

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.lids import rims_of
from neuromorph.mesh.manifold import fill_holes
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.sampling import sample_surface
from neuromorph.mesh.topology import Sides, components, submesh
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.shade import TUFT, find_darkness, on_twigs

# A lit patch inside a wound, such as the floor under a channel, is smaller than this share of the
# wound. A larger one is a limb that the wound encircles.
LARGEST_ISLAND = 0.5
# A crack holds next to nothing, yet blocks every ray. It is known by this much wall, µm², that is
# this dark. The crevice between two dendrites is lighter.
CRACK_AREA, DEEP = 10.0, 0.9
# Any other hollow that no lid fits is a wound if it holds this share of the cell's volume.
WORTH_A_PLUG = 0.005
TWIG_PROBES = 300


@dataclass(frozen=True)
class Wounds:
    """The faces that line each hollow: those with `plain` mouths, and the `ragged` ones."""

    plain: tuple[Ints, ...]
    ragged: tuple[Ints, ...]


def find_wounds(mesh: Trimesh, sides: Sides, settings: RepairSettings) -> Wounds:
    """The cracks of a closed surface, and its dark hollows that are large enough to matter."""
    scene, smallest = Scene(mesh), settings.smallest_cavity
    darkness, areas = find_darkness(scene, sides, settings.rays), lengths(scene.normals)
    dark = _with_islands(sides, areas, darkness.occlusion > darkness.threshold)
    dark = _without_pinches(sides, dark)
    regions = _regions(sides, dark)
    sizes = np.bincount(regions, areas).astype(float)
    cracks = np.bincount(regions, areas * (darkness.occlusion >= DEEP)) >= CRACK_AREA
    encircling = _encircling_regions(sides, regions, dark, sizes)
    # No surface holds more than half a ball does.
    large = cracks | (sizes >= (18 * np.pi * smallest**2) ** (1 / 3))
    plain, ragged = [], []
    for region in np.unique(regions[dark & large[regions]]):
        faces = np.flatnonzero(regions == region)
        wall = submesh(mesh, faces)
        held = np.inf if cracks[region] else -volume(fill_holes(wall))
        if held < smallest or _is_tuft(scene, wall, faces):
            continue
        if region not in encircling and all(rim.is_plain for rim in rims_of(wall)):
            plain.append(faces)
        elif held >= WORTH_A_PLUG * volume(mesh):
            ragged.append(faces)
    return Wounds(tuple(plain), tuple(ragged))


def _is_tuft(scene: Scene, wall: Trimesh, faces: Ints) -> bool:
    """Whether a dark `wall`, made of these `faces` of the scene, is the skin of many twigs."""
    samples = sample_surface(wall, TWIG_PROBES)
    return bool(on_twigs(scene, replace(samples, faces=faces[samples.faces])).mean() >= TUFT)


def _regions(sides: Sides, chosen: Bools) -> Ints:
    """Label the faces by connected region, of chosen faces or of others: (f,)."""
    first, second = (sides.twins // 3).T
    alike = chosen[first] == chosen[second]
    return components(len(chosen), first[alike], second[alike])


def _borders(sides: Sides, dark: Bools) -> Ints:
    """The twin sides between dark and lit faces, the dark one first: (n, 2)."""
    shade = dark[sides.twins // 3]
    border = shade[:, 0] != shade[:, 1]
    return np.where(shade[border, :1], sides.twins[border], sides.twins[border, ::-1])


def _with_islands(sides: Sides, areas: Floats, dark: Bools) -> Bools:
    """The dark faces, and the small lit patches that they surround."""
    regions = _regions(sides, dark)
    sizes = np.bincount(regions, areas)
    shore, lit = regions[_borders(sides, dark) // 3].T
    mainland = np.bincount(regions, areas * ~dark).argmax()
    islands = lit[(sizes[lit] < LARGEST_ISLAND * sizes[shore]) & (lit != mainland)]
    return dark | np.isin(regions, islands)


def _without_pinches(sides: Sides, dark: Bools) -> Bools:
    """The dark faces, grown until their border passes through no vertex twice."""
    while True:
        passes = np.bincount(
            sides.start[_borders(sides, dark)[:, 0]], minlength=sides.start.max() + 1
        )
        if passes.max() <= 1:
            return dark
        dark = dark | (passes[sides.start] > 1).reshape(-1, 3).any(axis=1)


def _encircling_regions(sides: Sides, regions: Ints, dark: Bools, sizes: Floats) -> Ints:
    """The dark regions that stand between a lit patch and the largest one."""
    shore, lit = regions[_borders(sides, dark) // 3].T
    return np.unique(shore[sizes[lit] < sizes[lit].max(initial=0)])
