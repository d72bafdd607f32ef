"""The errors that users see. Each message is one line: the cause, and what to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class NeuromorphError(Exception):
    """A fault that the user can mend, shown without a traceback."""


class InputError(NeuromorphError, ValueError):
    """A file, mesh or table cannot be used as it is."""


class UsageError(NeuromorphError, ValueError):
    """The settings or arguments ask for something impossible."""


class OutputError(NeuromorphError):
    """A result could not be written."""


class MissingDependencyError(NeuromorphError):
    """An optional package or a system library is not installed."""


@contextmanager
def blaming(source: Path | str) -> Iterator[None]:
    """Put a file's name in front of any `InputError` raised inside that lacks it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(source)):
            raise
        raise InputError(f"{source}: {error}") from error
