"""Workers that are not even imported until there is something for them to do."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any

from neuromorph.pipeline.workers.outcome import Outcome
from neuromorph.settings.root import Settings

if TYPE_CHECKING:
    from neuromorph.pipeline.workers.executors import Executor


class Workforce(ExitStack):
    """An executor that opens on first use, and closes with the `with` block."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    def attempt(
        self, function: Callable[[Any], Any], items: Sequence[Any], seconds: float | None = None
    ) -> Iterator[Outcome]:
        """As `Executor.attempt`."""
        return self._executor.attempt(function, items, seconds) if items else iter(())

    @cached_property
    def _executor(self) -> "Executor":
        from neuromorph.pipeline.workers.executors import open_executor

        return self.enter_context(open_executor(self._settings))
