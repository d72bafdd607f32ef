"""Checking a model file against its schema, and naming the first fault."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from neuromorph.errors import InputError
from neuromorph.io.documents import read_json


class Schema(BaseModel):
    """The layout of a stored document, or of a part of one."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


Document = TypeVar("Document", bound=BaseModel)


def read_model_file(
    path: Path, schema: type[Document], kind: str, what: str, newest_format: int
) -> Document:
    """The document that `neuromorph KIND fit` wrote. `what` is like "a tip model"."""
    document = read_json(path, what, newest_format)
    if document.get("kind") != kind:
        raise InputError(f"{path}: this is not {what}. Make one with `neuromorph {kind} fit`.")
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = " at " + ".".join(map(str, fault["loc"])) if fault["loc"] else ""
        cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{path}: the model is damaged{place} ({cause}). Fit it again.") from None
