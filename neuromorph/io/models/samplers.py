"""Reading the sampler in a model file, and finding the models that ship with the package."""

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io.models.clusters import FILE
from neuromorph.simulation.sampler import Sampler, sampler_from_document

SHIPPED_FOLDER = Path(__file__).parents[2] / "models"
SHIPPED = ("human-spines", "human-somas")


@dataclass(frozen=True)
class Census:
    """How many rows of one group, given as {column: value}, fell in each cluster."""

    group: dict[str, str]
    counts: list[int]


@dataclass(frozen=True)
class StoredSampler:
    """A model's sampler. A shipped model also has a `credit` and the census of its `groups`."""

    sampler: Sampler
    credit: str | None
    groups: tuple[Census, ...]


def model_path(model: Path | str) -> Path:
    """The file that a user means: a model.json, the folder that holds one, or a shipped model."""
    path = Path(model)
    for candidate in (path, path / "model.json"):
        if candidate.is_file():
            return candidate
    if str(model) in SHIPPED:
        return SHIPPED_FOLDER / f"{model}.json"
    close = difflib.get_close_matches(str(model), SHIPPED, n=1)
    advice = f"Give a model.json that `cluster` wrote, or one of {', '.join(SHIPPED)}."
    raise UsageError(
        f"{model}: there is no such model. " + (f"Did you mean {close[0]}?" if close else advice)
    )


def read_sampler(path: Path) -> StoredSampler:
    """The sampler in a file that `cluster` wrote."""
    document = FILE.read_unchecked(path)
    with blaming(path):
        if document.get("sampler") is None:
            raise InputError("the model has no sampler. Run `cluster` again, and mind its warning.")
        sampler = sampler_from_document(document["sampler"])
        groups = _censuses(document.get("groups", ()), len(sampler.weights))
    return StoredSampler(sampler, document.get("credit"), groups)


def _censuses(entries: Any, clusters: int) -> tuple[Census, ...]:
    try:
        return tuple(
            Census(dict(entry["group"]), [int(entry["counts"][k]) for k in range(clusters)])
            for entry in entries
        )
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the model's groups are damaged ({error}). Copy it again.") from error
