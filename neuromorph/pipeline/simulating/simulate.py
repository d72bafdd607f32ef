"""The `simulate` stage: a model in; new meshes and their table out."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neuromorph.io.models.clusters import read_model
from neuromorph.io.models.samplers import StoredSampler, model_path, read_sampler
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.hashing import file_hash
from neuromorph.pipeline.simulating.folder import (
    FEATURES,
    FIXED_NAMES,
    SimulatedFolder,
    require_own_folder,
)
from neuromorph.pipeline.simulating.mix import cluster_mix, group_files
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.simulation.conditions import parse_conditions
from neuromorph.simulation.derived import CLASSIC, SIZES
from neuromorph.simulation.draws import Drafter
from neuromorph.simulation.population import Request, draw_population

log = logging.getLogger(__name__)

# Fewer chunks than this are drawn before workers could start.
_FEW_CHUNKS = 10
# Past this share of unbuildable draws, what is left may differ from the real population.
_NOTABLE_LOSS = 0.1


@dataclass(frozen=True)
class Simulation:
    """The folder that `simulate` filled with `count` objects.

    Other draws were dropped: `unbuildable` gave no sound mesh, and `unwanted` missed a condition.
    """

    folder: Path
    count: int
    unbuildable: int
    unwanted: int

    @property
    def features(self) -> Path:
        """The table of the objects, in the columns of the table that the model was fitted to."""
        return self.folder / FEATURES


def simulate(model: Path | str, output: Path | str, settings: Settings = DEFAULTS) -> Simulation:
    """Draw new objects from a model into the folder `output`, as `settings.simulate` says.

    `model` is a model.json, the folder that holds one, `human-spines` or `human-somas`. The folder
    gets features.csv, clusters.csv and simulation.json; for shapes also a mesh and a sidecar each,
    points.csv and contact-sheet.png. Objects that an earlier run left there are removed.
    """
    path, output, options = model_path(model), Path(output), settings.simulate
    inputs = [path, *group_files(path, options)]
    refuse_overwrite(inputs, [output / name for name in FIXED_NAMES])
    require_own_folder(output)
    stamp = Stamp(output / FEATURES, [*inputs, options, settings.seed, settings.kind])
    if not settings.force and stamp.is_current():
        return _simulation(output, stamp.summary)

    stored = read_sampler(path)
    request = _request(path, stored, settings)
    folder = SimulatedFolder(output, stored.sampler, settings, file_hash(path))
    with open_executor(suited_to(request, options.count, settings)) as executor:
        objects = draw_population(request, options.count, executor.map)
        summary = folder.fill(with_progress(objects, options.count, "Simulating"), stored.credit)
    stamp.record(folder.files(), summary)
    done = _simulation(output, summary)
    _tell(done, stored, settings)
    return done


def suited_to(request: Request, count: int, settings: Settings) -> Settings:
    """The settings, without workers if the job is too small for them and none was asked for."""
    is_slow = request.conditions or not request.wanted.isdisjoint(CLASSIC)
    is_small = count <= request.chunk_size * (1 if is_slow else _FEW_CHUNKS)
    return settings.replace(jobs=1) if is_small and settings.jobs is None else settings


def _request(path: Path, stored: StoredSampler, settings: Settings) -> Request:
    sampler, options = stored.sampler, settings.simulate
    measures = dict.fromkeys([*sampler.columns, *(SIZES + CLASSIC if sampler.shapes else ())])
    conditions = parse_conditions(options.where, measures)
    drafter = Drafter(sampler, read_model(path), cluster_mix(path, stored, settings))
    return Request(drafter, settings.seed, conditions, options.resolution, options.attempts)


def _simulation(output: Path, summary: dict[str, Any]) -> Simulation:
    return Simulation(output, summary["count"], summary["unbuildable"], summary["unwanted"])


def _tell(done: Simulation, stored: StoredSampler, settings: Settings) -> None:
    shapes, draws = stored.sampler.shapes, done.count + done.unbuildable + done.unwanted
    if shapes is None:
        log.info("%s: %d rows. The model describes no steps and rings.", done.features, done.count)
    else:
        loss = done.unbuildable / (done.count + done.unbuildable)
        made = f"{done.count} {settings.kind or shapes.kind}{'s' * (done.count > 1)}"
        redrawn = f"{done.unbuildable} of {draws} draws could not be built and were drawn again"
        log.info("%s: %s; %s.", done.folder, made, redrawn)
        if loss > _NOTABLE_LOSS and done.unbuildable > 2:
            log.warning("%s, so contorted shapes may be too rare. See `realism`.", redrawn)
    if settings.simulate.where:
        log.info("%.3g%% of the draws met the conditions.", 100 * (1 - done.unwanted / draws))
    if stored.credit:
        log.info("%s", stored.credit)
