"""The mesh stages of a run: choosing them, and handing each the products of the last."""

from collections.abc import Sequence
from contextlib import suppress

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.driver import run_stage
from neuromorph.pipeline.batch.files import common_kind, open_mesh_file
from neuromorph.pipeline.batch.surveys import Surveyor
from neuromorph.pipeline.batch.tally import Batch
from neuromorph.pipeline.batch.workforce import Workforce
from neuromorph.pipeline.inputs import Source
from neuromorph.pipeline.mesh_stages import find_meshes
from neuromorph.pipeline.stamps import STATE_FOLDER
from neuromorph.settings.root import Settings

TABLE_STAGES = ("classify", "cluster", "simulate", "explain")

_FOLDERS = {"convert": "converted", "repair": "repaired", "segment": "segmented"}
_ORDER = {"soma": ("repair", "segment", "features"), "spine": ("segment", "repair", "features")}


def run_mesh_stages(settings: Settings) -> list[Batch]:
    """The batch of each stage. VRML exports and stacks are converted first."""
    results = [settings.output / name for name in (*_FOLDERS.values(), "simulated")]
    sources: Sequence[Source] = find_meshes(settings.input, settings, settings.output, *results)
    batches: list[Batch] = []
    with Workforce(settings) as workforce:

        def advance(stage: str) -> None:
            nonlocal sources, settings
            batches.append(_run(stage, sources, settings, workforce))
            # The sidecars now hold the bases, and say that the meshes are scaled.
            sources, settings = batches[-1].products, batches[-1].settings.replace(points=None)

        if any(source.path.suffix.lower() in suffixes.CONTAINERS for source in sources):
            advance("convert")
        for stage in _stages(sources, settings, workforce):
            advance(stage)
    return batches


def _run(stage: str, sources: Sequence[Source], settings: Settings, workforce: Workforce) -> Batch:
    if stage == "features":
        destination = Destination.for_table(settings.output / "features.csv")
    else:
        destination = Destination.for_meshes(settings.output / _FOLDERS[stage], settings.input)
    batch = run_stage(stage, sources, destination, settings, workforce, given=None)
    if not (batch.names if stage == "features" else batch.products):
        raise InputError(f"{stage} left nothing to go on with.")
    return batch


def _stages(sources: Sequence[Source], settings: Settings, workforce: Workforce) -> list[str]:
    """Those that the settings list. Otherwise dendrites are segmented and spines are repaired."""
    files = []
    for source in sources:
        with suppress(InputError):  # The first stage will report it.
            files.append(open_mesh_file(source))
    kind = settings.kind or common_kind(files) or "soma"
    stages = [stage for stage in _ORDER[kind] if not settings.stages or stage in settings.stages]
    if kind == "spine" and not settings.stages:
        surveyor = Surveyor(settings.output / STATE_FOLDER, settings, workforce)
        stages.remove("repair" if surveyor.are_dendrites(files) else "segment")
    return stages
