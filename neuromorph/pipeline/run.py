"""Every stage of a configuration, one after the other."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import TopologicalSorter

from neuromorph.errors import InputError, UsageError
from neuromorph.io import suffixes
from neuromorph.io.containers import holds_objects
from neuromorph.pipeline.engine.inputs import Source
from neuromorph.pipeline.engine.records import STATE_FOLDER
from neuromorph.pipeline.engine.stage import Failure, InRun, Run
from neuromorph.pipeline.meshes.files import common_kind, find_meshes, open_mesh_file
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.pipeline.meshes.surveys import Surveyor
from neuromorph.pipeline.stages import all_stages
from neuromorph.pipeline.stages.convert import CONVERT
from neuromorph.pipeline.stages.features import FEATURES
from neuromorph.pipeline.stages.repair import REPAIR
from neuromorph.pipeline.stages.segment import SEGMENT
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_MESH_STAGES = {"soma": (REPAIR, SEGMENT, FEATURES), "spine": (SEGMENT, REPAIR, FEATURES)}


def run(settings: Settings) -> Run:
    """Bring a configuration's output up to date with its input.

    Each stage gets only what the stages before it hold to be current. One that refuses its input
    costs only itself and those that need it.

    Parameters
    ----------
    settings
        `input` is meshes, or one table of features. `stages` chooses among the stages.

    Returns
    -------
    Run
        With the `output` folder, the `report` and the `failures`.

    Examples
    --------
    >>> from neuromorph import api, phantoms
    >>> api.write_mesh("a.ply", phantoms.spines.ball_on_tube().mesh)
    >>> api.run(api.Settings(input="a.ply", kind="spine", stages=["repair", "features"]))
    <Run results: repair, features; 0 failed>
    """
    later = {name: stage.in_run for name, stage in all_stages().items() if stage.in_run}
    _check(settings, [*(stage.name for stage in _MESH_STAGES["soma"]), *later])
    places = {
        name: settings.output / each.writes for name, each in all_stages().items() if each.writes
    }
    state, first = Run(settings, places), settings.input[0]
    if first.suffix.lower() not in suffixes.TABLES or first.is_dir():
        _run_mesh_stages(state)
    elif len(settings.input) > 1:
        raise UsageError(f"{first}: a run starts from meshes or from one table, not from more.")
    else:
        state.places[FEATURES.name], state.results[FEATURES.name] = first, None
    if settings.corrections and not state.made(SEGMENT.name):
        log.warning("%s is not used, as this run does not segment.", settings.corrections)
    _run_later_stages(state, later)
    return state


def _check(settings: Settings, known: Sequence[str]) -> None:
    if not settings.input:
        raise UsageError("the configuration names no input. Add a line like 'input: neurons'.")
    for name in set(settings.stages or ()) - set(known):
        raise UsageError(f"stages: '{name}' is no stage. Choose among {', '.join(known)}.")


def _run_mesh_stages(state: Run) -> None:
    """Scenes and stacks are converted first. Then each stage gets the products of the last."""
    settings = state.settings
    results = [place for place in state.places.values() if not place.suffix]
    sources: Sequence[Source] = find_meshes(settings.input, settings, settings.output, *results)
    is_cut = SEGMENT.name in (settings.stages or [SEGMENT.name])
    images = SEGMENT.images(sources, state.places[SEGMENT.name], settings) if is_cut else set()
    others = [source for source in sources if source not in images]
    if any(holds_objects(source.path, settings) for source in others):
        convert = replace(CONVERT, whole_dendrites=is_cut)
        sources = [*_advance(state, convert, others, may_be_empty=bool(images)), *images]
    state.meshes = sources
    for stage in _chosen(sources, state.settings):
        sources = _advance(state, stage, sources)


def _advance(
    state: Run, stage: MeshStage, sources: Sequence[Source], may_be_empty: bool = False
) -> Sequence[Source]:
    result = stage.run_on(sources, state.places[stage.name], state.settings)
    if not (may_be_empty or (result.products if stage.writes_meshes else result.names)):
        raise InputError(f"{stage.name} left nothing to go on with.")
    state.enter(stage.name, result)
    # The sidecars now hold the bases, and say that the meshes are scaled.
    state.settings = result.settings.replace(points=None)
    return result.products


def _chosen(sources: Sequence[Source], settings: Settings) -> list[MeshStage]:
    """Those that the settings list. Otherwise dendrites are segmented and spines are repaired."""
    files = []
    for source in sources:
        with suppress(InputError):  # The first stage will report it.
            files.append(open_mesh_file(source))
    kind = settings.kind or common_kind(files) or "soma"
    stages = [s for s in _MESH_STAGES[kind] if not settings.stages or s.name in settings.stages]
    if kind == "spine" and not settings.stages:
        with Executor(settings) as executor:
            surveyor = Surveyor(settings.output / STATE_FOLDER / "surveys", settings, executor)
            stages.remove(REPAIR if surveyor.are_dendrites(files) else SEGMENT)
    return stages


def _run_later_stages(state: Run, later: dict[str, InRun]) -> None:
    order = TopologicalSorter({name: part.needs + part.after for name, part in later.items()})
    lost: set[str] = set()
    for name in filter(later.__contains__, order.static_order()):
        part, listed = later[name], state.settings.stages
        if not (name in listed if listed else part.is_usual(state)):
            continue
        if FEATURES.name in part.needs and not state.table:
            raise UsageError(f"stages: {name} needs a table. Add features to the list.")
        is_vital = not state.meshes and any(name in other.needs for other in later.values())
        if not lost.isdisjoint(part.needs) or not _attempt(state, name, part, is_vital):
            lost.add(name)


def _attempt(state: Run, name: str, part: InRun, is_vital: bool) -> bool:
    place = state.places[name]
    try:
        state.enter(name, part.call(state, place))
    except (InputError, UsageError) as error:
        if is_vital:  # The user's own table is unusable, so the run has nothing to show.
            raise
        log.error("%s: %s", name, error)
        state.failures += (Failure(name, (state.table or place).name, str(error)),)
        return False
    if part.report is not None:
        state.reports += (place / part.report,)
    return True
