"""Checking a model file against its schema, and naming the first fault."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from neuromorph.errors import InputError
from neuromorph.io.documents import read_json, write_json


class Schema(BaseModel):
    """The layout of a stored document, or of a part of one."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


Document = TypeVar("Document", bound=BaseModel)


@dataclass(frozen=True)
class ModelFile:
    """A kind of model file. `what` is like "a tip model", and `command` makes one."""

    kind: str
    format: int
    what: str
    command: str

    def write(self, path: Path, content: Mapping[str, Any]) -> None:
        """Write the content under this format and kind."""
        write_json(path, {"format": self.format, "kind": self.kind, **content})

    def read_unchecked(self, path: Path) -> dict[str, Any]:
        """The document in a file of this kind, whatever its layout."""
        document = read_json(path, self.what, self.format)
        if document.get("kind") != self.kind:
            raise InputError(
                f"{path}: this is not {self.what}. Make one with `neuromorph {self.command}`."
            )
        return document

    def read(self, path: Path, schema: type[Document]) -> Document:
        """The document in a file of this kind, which must have the layout of `schema`."""
        try:
            return schema.model_validate(self.read_unchecked(path))
        except ValidationError as error:
            fault = error.errors()[0]
            place = " at " + ".".join(map(str, fault["loc"])) if fault["loc"] else ""
            cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{path}: the model is damaged{place} ({cause}). Fit it again.")
