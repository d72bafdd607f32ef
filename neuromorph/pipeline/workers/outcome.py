"""How one job ended."""

from dataclasses import dataclass
from typing import Any

from neuromorph.errors import NeuromorphError


class WorkerLostError(NeuromorphError):
    """A job crashed its worker, or went past its time or memory limit."""


@dataclass(frozen=True)
class Outcome:
    """A job's `value`, or else the `exception` that ended it, and the seconds it took."""

    item: Any
    value: Any = None
    exception: Exception | None = None
    seconds: float = 0.0

    @property
    def error(self) -> str | None:
        """Why the job failed, in one line; None if it did not."""
        if self.exception is None:
            return None
        message = " ".join(str(self.exception).split())
        if isinstance(self.exception, NeuromorphError):
            return message
        return (
            f"unexpected {type(self.exception).__name__}: {message:.200}. "
            "Run with -v for details, and please report it."
        )


@dataclass(frozen=True)
class Failure:
    """An object that a stage could not do, and why."""

    stage: str
    name: str
    reason: str
