"""How a mesh, a tracing or a table would be read, in a few facts."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from textwrap import shorten

import numpy as np
import pandas as pd
from trimesh import Trimesh

from neuromorph.arbor.tree import Kind
from neuromorph.errors import InputError
from neuromorph.io.tables import track_columns, tracks
from neuromorph.io.tables.frames import name_column, read_table
from neuromorph.io.tracings import read_tracing
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import boundary_loops, is_closed, piece_labels
from neuromorph.mixture.measures import not_measures
from neuromorph.settings.root import Settings
from neuromorph.shape.sizes import likely_unit

_NEURITES = {Kind.BASAL: "basal dendrites", Kind.APICAL: "apical dendrites", Kind.AXON: "axons"}
_LONGEST_LIST = 200


@dataclass(frozen=True)
class Findings:
    """One object after cleaning. `size` is along x, y and z; only a closed mesh has a `volume`."""

    name: str
    faces: int
    pieces: int
    holes: int
    size: tuple[float, ...]
    volume: float | None
    likely_unit: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    """A file's `kind`, which is `tracing`, `table` or `tracks`, and `facts` under short titles."""

    name: str
    kind: str
    facts: dict[str, str]
    notes: tuple[str, ...]


def mesh_findings(name: str, stored: Trimesh, notes: tuple[str, ...] = ()) -> Findings:
    """What a mesh is like once it is cleaned, as every stage cleans it."""
    cleaned = clean(stored)
    mesh = cleaned.mesh
    return Findings(
        name,
        faces=len(stored.faces),
        pieces=int(piece_labels(mesh).max()) + 1,
        holes=len(boundary_loops(mesh)),
        size=tuple(np.ptp(mesh.vertices, axis=0).tolist()),
        volume=abs(volume(mesh)) if is_closed(mesh) else None,
        likely_unit=likely_unit(mesh),
        notes=notes + cleaned.changes.notes,
    )


def tracing_reading(name: str, path: Path, settings: Settings) -> Reading:
    """A tracing's size, its soma, and its cable of each kind."""
    tracing, notes = read_tracing(path, settings)
    size = " × ".join(f"{side:,.1f}" for side in np.ptp(tracing.points, axis=0))
    facts = {"size": f"{size} µm", "soma radius": f"{tracing.radius:.3g} µm"}
    for kind, title in _NEURITES.items():
        own = {i for i, section in enumerate(tracing.sections) if section.kind == kind}
        length = sum(tracing.sections[i].length for i in own)
        stems, tips = (len(own.intersection(ends)) for ends in (tracing.stems, tracing.tips))
        spines = sum(tracing.sections[i].spines for i in own)
        counts = f"stems {stems}, forks {len(own) - tips}, tips {tips}"
        counts += f", spines {spines}" if tracing.has_spine_marks else ""
        facts |= {title: f"{length:,.1f} µm; {counts}"} if own else {}
    return Reading(name, "tracing", facts, notes)


def table_reading(name: str, path: Path, settings: Settings) -> Reading:
    """A table's names and measures or, if its headers are those of tracks, how `tips` reads it."""
    with _logged(path) as notes:
        frame = read_table(path, settings.limits)
        kind, facts = "table", _table_facts(frame)
        if _could_be_tracks(frame, settings):
            try:
                kind, facts = "tracks", _track_facts(tracks.read_points(path, settings))
            except InputError as error:
                facts["as tracks"] = str(error).removeprefix(f"{path}: ")
    return Reading(name, kind, facts, tuple(dict.fromkeys(notes)))


def _table_facts(frame: pd.DataFrame) -> dict[str, str]:
    facts = {"rows": f"{len(frame):,}", "names": "none, so the rows are numbered"}
    if column := name_column(frame):
        names = frame[column]
        facts["names"] = f"{column}, from {names.iloc[0]} to {names.iloc[-1]}"
        frame = frame.drop(columns=column)
    others = not_measures(frame)
    numbers = frame.apply(pd.to_numeric, errors="coerce").count()
    roles: dict[str, list[str]] = {"measures": []}
    for header in frame.columns:
        is_numeric = 2 * numbers[header] >= frame[header].count() > 0
        role = "measures" if is_numeric else "text" if frame[header].count() else "empty"
        role = f"left out as {others[header]}" if header in others else role
        gaps = len(frame) - numbers[header] if role == "measures" else 0
        roles.setdefault(role, []).append(header + (f" (gaps: {gaps})" if gaps else ""))
    return facts | {role: _listed(headers) or "none" for role, headers in roles.items()}


def _could_be_tracks(frame: pd.DataFrame, settings: Settings) -> bool:
    tips = settings.tips
    # Imaris gives every table a column Time, and Fiji one called Slice.
    header = [column for column in frame.columns if frame[column].nunique() > 1]
    roles = ("time", "frame", "track", "length", "velocity")
    found = {role for role in roles if track_columns.candidates(header, role)}
    is_timed = found & {"time", "frame"} and found & {"track", "length"}
    return bool(tips.wide or tips.length or tips.velocity or is_timed or "velocity" in found)


def _track_facts(points: pd.DataFrame) -> dict[str, str]:
    facts = {"points": f"{len(points):,}"}
    if "track" in points:
        facts["tracks"] = f"{points.groupby(['group', 'track']).ngroups:,}"
    if (points["group"] != "").any():
        facts["groups"] = _listed(points["group"].dropna().unique())
    for role, unit in {"time": "", "length": " µm", "velocity": " µm a unit of time"}.items():
        if role in points:
            facts[role] = f"{points[role].min():.4g} to {points[role].max():.4g}{unit}"
    taken = points.attrs["columns"].items()
    return facts | {"columns": _listed(f"{role} is '{header}'" for role, header in taken)}


def _listed(words: Iterable[str]) -> str:
    return shorten(", ".join(words), _LONGEST_LIST, placeholder=" ...")


@contextmanager
def _logged(path: Path) -> Iterator[list[str]]:
    """What the readers of tables would tell the user, in place of telling it."""
    notes: list[str] = []

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes.append(record.getMessage().removeprefix(f"{path}: ").rstrip("."))

    logger, keeper = logging.getLogger("neuromorph.io"), Keeper()
    logger.addHandler(keeper)
    logger.propagate = False
    try:
        yield notes
    finally:
        logger.removeHandler(keeper)
        logger.propagate = True
