"""The base of every group of settings, and the sentences that name a faulty one."""

import difflib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError

from neuromorph.errors import UsageError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Checked(ModelMetaclass):
    """Turns pydantic's error into ours. An `__init__` would be called for inner sections too."""

    def __call__(cls: Any, /, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            raise UsageError(" ".join(faults(error, cls))) from None


class Section(BaseModel, metaclass=_Checked):
    """Settings that cannot change, in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return ((name, value) for name, value in self if name in self.model_fields_set)


def setting_keys(section: type[Section]) -> Iterator[str]:
    """The dotted key of every setting and section."""
    for name, field in section.model_fields.items():
        yield name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from (f"{name}.{key}" for key in setting_keys(field.annotation))


def faults(error: ValidationError, section: type[Section]) -> Iterator[str]:
    """A sentence for each faulty key. A key that may take several types fails once for each."""
    known = list(setting_keys(section))
    demands: dict[str, list[Any]] = {}
    for fault in error.errors():
        parts = [str(part) for part in fault["loc"]]
        if fault["type"] == "extra_forbidden":
            yield _unknown(parts, fault["input"], known)
            continue
        while len(parts) > 1 and ".".join(parts) not in known:
            parts.pop()
        demands.setdefault(".".join(parts), []).append(fault)
    for key, faults in demands.items():
        wanted = " or ".join(dict.fromkeys(map(_demand, faults)))
        given = faults[0]["input"]
        yield f"{key}: {wanted}" + ("." if isinstance(given, dict) else f" (given: {given!s:.60}).")


def _demand(fault: Any) -> str:
    if fault["type"] == "model_type":
        return "should be a section, with its settings indented below it"
    if fault["type"] == "missing":
        return "needs more values"
    message = str(fault["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    return message.partition(", unable to")[0].rstrip(".")


def _unknown(parts: list[str], value: Any, known: list[str]) -> str:
    key = ".".join(parts)
    if isinstance(value, dict) and len(value) == 1:
        key = f"{key}.{next(iter(value))}"
    misplaced = [other for other in known if other.rpartition(".")[2] == parts[-1]]
    close = misplaced or difflib.get_close_matches(key, known, n=1, cutoff=0.7)
    hint = f"Did you mean '{close[0]}'?" if close else "`neuromorph init --all -o -` lists all."
    return f"'{key}' is not a setting. {hint}"
