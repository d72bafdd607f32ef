"""From a mesh and its base to the features that somas and spines share."""

from dataclasses import dataclass

from numpy.typing import ArrayLike
from trimesh import Trimesh

from neuromorph.arrays import Floats, as_point
from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geodesics import DistanceField, distance_field
from neuromorph.mesh.geometry import area, lengths, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import largest_piece
from neuromorph.settings.features import FeatureSettings
from neuromorph.settings.root import Settings, as_settings
from neuromorph.shape.columns import describe
from neuromorph.shape.rings import ring_stack
from neuromorph.shape.stack import RingStack, stack_features

# Volume over area^1.5 is 0.094 for a ball and 0.007 for a hair 400 times as long as it is wide.
FLATTEST = 1e-3
# Loose pieces with less than this share of the area, such as parted slivers, go unmentioned.
NOTABLE_LOSS = 0.005
# A base this far off the surface, as a share of the geodesic reach, is suspect, or surely wrong.
SUSPECT_GAP = 0.15
ABSURD_GAP = 2.0
HEADLINE = ("volume", "area", "length", "head_width", "neck_width")


@dataclass(frozen=True, repr=False)
class MeasuredShape:
    """An object's closed `mesh`, its distances and rings in the same frame, and its features."""

    mesh: Trimesh
    field: DistanceField
    stack: RingStack
    features: dict[str, float]
    notes: tuple[str, ...]

    @property
    def base(self) -> Floats:
        """The point of the surface that it was measured from, (3,)."""
        return self.stack.base

    def __repr__(self) -> str:
        shown = [
            f"{name} {self.features[name]:.3g} {describe(name).unit}"
            for name in HEADLINE
            if name in self.features
        ]
        counts = f"{len(self.features)} features of {len(self.mesh.faces):,} faces"
        notes = (f"note: {note}" for note in self.notes)
        return "\n  ".join([f"MeasuredShape: {counts}", ", ".join(shown), *notes])


def measure_shape(
    mesh: Trimesh, base: ArrayLike, settings: Settings | FeatureSettings | None = None
) -> MeasuredShape:
    """The ring features, volume and area of any mesh.

    Parameters
    ----------
    mesh
        The surface, in µm. Holes are capped, and of several pieces the largest is measured.
    base
        A point, [x, y, z]. Measuring starts at the nearest place on the surface.
    settings
        Whole settings, or their section `features`.

    Examples
    --------
    >>> from trimesh.creation import icosphere
    >>> round(measure_shape(icosphere(radius=2), [0, 0, -2]).features["volume"])
    33
    """
    point, options, cleaned = as_point(base, "base"), as_settings(settings).features, clean(mesh)
    return measure_closed(closed_surface(cleaned.mesh), point, options, cleaned.changes.notes)


def measure_closed(
    mesh: Trimesh, base: Floats, settings: FeatureSettings, notes: tuple[str, ...] = ()
) -> MeasuredShape:
    """As `measure_shape` for what `closed_surface` returns, adding to the `notes` so far."""
    surface, surface_notes = _main_piece(mesh)
    sizes = {"volume": volume(surface), "area": area(surface)}
    if sizes["volume"] <= FLATTEST * sizes["area"] ** 1.5:
        raise InputError("the mesh is flat and encloses no volume. Export the whole surface.")
    field = distance_field(surface, base, settings.geodesics)
    stack, ring_notes = ring_stack(field, settings.regions)
    gap_notes = _gap_notes(float(lengths(stack.base - base)), field.reach)
    notes = (*notes, *surface_notes, *gap_notes, *field.notes, *ring_notes)
    return MeasuredShape(surface, field, stack, stack_features(stack) | sizes, notes)


def _main_piece(closed: Trimesh) -> tuple[Trimesh, tuple[str, ...]]:
    """The largest piece, and a note if that leaves much out."""
    surface = largest_piece(closed)
    lost = 0.0 if len(surface.faces) == len(closed.faces) else 1 - area(surface) / area(closed)
    note = f"only the largest piece was measured; the others have {lost:.0%} of the area"
    return surface, (note,) if lost > NOTABLE_LOSS else ()


def _gap_notes(gap: float, reach: float) -> tuple[str, ...]:
    """A note if the base is well off the surface; an error if it cannot belong to this object."""
    where = f"the base is {gap:.3g} µm from the surface"
    if gap > ABSURD_GAP * reach:
        raise InputError(f"{where}. Check that the points and the meshes share a frame and a unit.")
    note = f"{where}, so measuring began at the nearest point; check the base, or repair the mesh"
    return (note,) if gap > SUSPECT_GAP * reach else ()
