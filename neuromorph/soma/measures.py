"""Measuring a soma from its apical pole."""

from numpy.typing import ArrayLike
from trimesh import Trimesh

from neuromorph.arrays import as_point, require_mesh
from neuromorph.mesh.clean import clean
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import largest_piece
from neuromorph.settings.features import FeatureSettings
from neuromorph.settings.root import Settings, as_settings
from neuromorph.shape.features import MeasuredShape, measure_closed
from neuromorph.soma.pole import pointed_end

GUESSED_POLE = "the base was estimated, at the narrower end; run segment or give --points to set it"


def measure_soma(
    mesh: Trimesh, base: ArrayLike | None = None, settings: Settings | FeatureSettings | None = None
) -> MeasuredShape:
    """Measure a soma, as `neuromorph features` does.

    Parameters
    ----------
    mesh
        The soma, in µm. Holes in it are closed.
    base
        Its apical pole, (x, y, z), such as the `base` that `segment_somas` finds. Without one,
        the narrower end of the soma is taken, and the result says so.
    settings
        All the settings, or their section `features`.

    Returns
    -------
    MeasuredShape
        The `features` by name, the closed `mesh`, its `base`, and any warnings as `notes`.

    Examples
    --------
    >>> from trimesh.creation import icosphere
    >>> soma = measure_soma(icosphere(radius=5), base=[0, 0, 5])
    >>> round(soma.features["volume"])
    519
    """
    require_mesh(mesh)
    cleaned = clean(mesh)
    closed, notes = closed_surface(cleaned.mesh), cleaned.changes.notes
    if base is None:
        base, notes = pointed_end(largest_piece(closed)), (*notes, GUESSED_POLE)
    return measure_closed(closed, as_point(base, "base"), as_settings(settings).features, notes)
