"""Questions about a batch as a whole, answered in a worker and remembered for the next run."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neuromorph.errors import InputError
from neuromorph.io.atomic import write_text
from neuromorph.io.sidecars import Point
from neuromorph.pipeline.batch.job import MeshFile
from neuromorph.pipeline.batch.late import Late
from neuromorph.pipeline.batch.workforce import Workforce
from neuromorph.pipeline.hashing import fingerprint
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_ANSWERS = "neuromorph.pipeline.batch.surveying"
# Meshes looked at to estimate the stretch along z, and to see whether there is any.
_TO_ESTIMATE, _TO_NOTICE = 300, 24
_FEW_MESHES = 5


@dataclass(frozen=True)
class Surveyor:
    """Asks the questions, and keeps the answers in `folder`."""

    folder: Path
    settings: Settings
    workforce: Workforce

    def z_scale(self, files: Sequence[MeshFile]) -> float:
        """The factor that undoes the batch's stretch along z, unless an earlier stage found it."""
        if applied := {file.sidecar.z_scale for file in files} - {1.0}:
            return applied.pop() if len(applied) == 1 else 1.0
        factor = float(self._answer("z_scale", _spread(files, _TO_ESTIMATE)))
        log.info("--z-scale auto comes to %g.", factor)
        if len(files) < _FEW_MESHES:
            log.warning(
                "--z-scale auto had only %d to go by. Estimate it on the whole batch, and give "
                "that number here.",
                len(files),
            )
        return factor

    def warn_of_stretch(self, files: Sequence[MeshFile]) -> None:
        """Say so if meshes that nobody has corrected look stretched along z."""
        raw = [file for file in files if file.frame(self.settings).z_scale == 1]
        if len(raw) >= _FEW_MESHES:
            with suppress(InputError):  # Whatever went wrong, the stage itself will report it.
                for note in self._answer("stretch_notes", _spread(raw, _TO_NOTICE)):
                    log.warning("%s.", note)

    def are_dendrites(self, files: Sequence[MeshFile]) -> bool:
        """Whether meshes of the kind `spine` are whole dendrites rather than single spines."""
        return bool(self._answer("are_dendrites", _spread(files, _TO_NOTICE)))

    def points_by_position(
        self, files: Sequence[MeshFile], points: Sequence[Point]
    ) -> dict[str, Point]:
        """The point that belongs to each object that has one."""
        return _points(self._answer("points_by_position", files, points))

    def points_in_exports(
        self, files: Sequence[MeshFile], exports: Sequence[Path]
    ) -> dict[str, Point]:
        """As `points_by_position`, for the measurement points in VRML files."""
        return _points(self._answer("points_in_exports", files, exports))

    def _answer(self, question: str, files: Sequence[MeshFile], *more: Any) -> Any:
        meshes = [(file.name, file.digest, file.remaining(self.settings).factors) for file in files]
        asked, path = fingerprint(meshes, more), self.folder / f"{question}.survey"
        with suppress(OSError, ValueError, LookupError):
            return json.loads(path.read_bytes())[asked]
        answer = Late(f"{_ANSWERS}:{question}", self.settings, *more)
        [outcome] = self.workforce.attempt(answer, [files])
        if outcome.error:
            raise InputError(outcome.error)
        write_text(path, json.dumps({asked: outcome.value}))
        return outcome.value


def _spread(files: Sequence[MeshFile], most: int) -> Sequence[MeshFile]:
    return files[:: len(files) // (most + 1) + 1]


def _points(answer: dict[str, list[float]]) -> dict[str, Point]:
    return {name: (x, y, z) for name, (x, y, z) in answer.items()}
