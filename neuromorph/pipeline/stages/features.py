"""`features`: somas or spines in; a row of a table each out."""

from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.io import suffixes
from neuromorph.pipeline.engine.inputs import Inputs
from neuromorph.pipeline.engine.stage import TABLE, Fallback, Made, Result, Task
from neuromorph.pipeline.meshes.plan import MeshStage, dendrites_of_spines
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from neuromorph.pipeline.meshes.specimens import Specimen
    from neuromorph.shape.features import MeasuredShape

# The exact geodesics of a real spine take milliseconds, and those of a large soma seconds.
_EXACT_GEODESICS_SECONDS = 120
_BY_HEAT = "the exact solver crashed or ran away, so the heat method measured it"
_BLURRED = (
    "the microscope did not resolve its neck, so neck_width, neck_length and neck_resistance "
    "describe the blur; use `intensity` in spines.csv for its size"
)


def features(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write a row of features for each soma or spine.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or image stacks.
    output
        The table to write: CSV, TSV or XLSX.
    settings
        It uses `kind`, `points`, `dendrites` and the section `features`.

    Returns
    -------
    Result
        A failure costs only its own object, and is listed in `failures`.

    Examples
    --------
    >>> from neuromorph import api, phantoms
    >>> api.write_mesh("a.ply", phantoms.spines.ball_on_tube().mesh)
    >>> api.features("a.ply", "features.csv", api.Settings(kind="spine")).output.name
    'features.csv'
    """
    return FEATURES.run(inputs, output, settings)


def measure(specimen: "Specimen", settings: Settings) -> "MeasuredShape":
    """The specimen's closed mesh, base, rings and features, as the kind that the settings name."""
    if settings.kind == "spine":
        from neuromorph.spine.measures import measure_spine

        return measure_spine(specimen.mesh, specimen.base, settings, specimen.dendrite)
    from neuromorph.soma.measures import measure_soma

    return measure_soma(specimen.mesh, specimen.base, settings)


def _work(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import examined

    with examined(task, task.settings.kind) as specimen:
        shape = measure(specimen, task.settings)
    row = dict(shape.features) | specimen.corrected
    blurred = [_BLURRED] * (specimen.details.get("neck_resolved") is False)
    return Made(warnings=(*specimen.notes, *shape.notes, *blurred), rows={TABLE: [row]})


def _by_heat(settings: Settings) -> Fallback | None:
    if settings.features.geodesics != "exact":
        return None
    by_heat = settings.features.model_copy(update={"geodesics": "heat"})
    return Fallback(settings.replace(features=by_heat), _EXACT_GEODESICS_SECONDS, _BY_HEAT)


FEATURES = MeshStage(
    "features",
    features,
    _work,
    suffixes.SHAPES,
    writes="features.csv",
    uses={"soma": ("features",), "spine": ("features", "spine_repair")},
    fallback=_by_heat,
    endings=(),
    extras={"dendrite": dendrites_of_spines},
)
