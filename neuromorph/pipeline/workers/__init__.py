"""Running many independent jobs, on this machine or on a Dask cluster."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from neuromorph.io.quotas import default_jobs
from neuromorph.pipeline.workers.worker import Function, Outcome

if TYPE_CHECKING:
    from neuromorph.pipeline.workers.dask_pool import DaskPool
    from neuromorph.pipeline.workers.processes import ProcessPool
    from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

Item = TypeVar("Item")


class Executor(ExitStack):
    """The workers that `jobs` and `scheduler` ask for, from their first job to the block's end.

    They run module-level functions, or partials of them, on items. Both must be picklable.
    """

    def __init__(self, settings: "Settings") -> None:
        super().__init__()
        self._settings = settings

    def attempt(
        self, function: Function, items: Iterable[Any], seconds: float = math.inf
    ) -> Iterator[Outcome]:
        """The outcome of each item, in order. An error, crash or hang costs only its own item."""
        limits = self._settings.limits
        return self._run(function, items, min(seconds, limits.seconds), limits.memory_gb)

    def map(self, function: Function, items: Iterable[Any]) -> Iterator[Any]:
        """Like the built-in `map`, for the parts of one task: the first error is raised."""
        if self._jobs == 1 and not self._settings.scheduler:
            yield from map_here(function, items)
            return
        for outcome in self._run(function, items, math.inf, math.inf):
            if outcome.exception is not None:
                raise outcome.exception
            yield outcome.value

    def require_shared(self, folder: Path) -> None:
        """Raise unless every worker sees `folder`."""
        self._pool.require_shared(folder)

    def _run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[Outcome]:
        for outcome in self._pool.run(function, items, seconds, memory_gb) if items else ():
            for level, message in outcome.messages:
                log.log(level, "%s", message)
            yield outcome

    @cached_property
    def _jobs(self) -> int:
        return self._settings.jobs or default_jobs()

    @cached_property
    def _pool(self) -> "DaskPool | ProcessPool":
        if address := self._settings.scheduler:
            from neuromorph.pipeline.workers.dask_pool import DaskPool

            return self.enter_context(closing(DaskPool(address, self._settings.limits.seconds)))
        from neuromorph.pipeline.workers.processes import ProcessPool

        return self.enter_context(closing(ProcessPool(self._jobs)))


def map_here(function: Function, items: Iterable[Any]) -> Iterator[Any]:
    """As `Executor.map` and with the same results, for work too small to start workers for."""
    from threadpoolctl import ThreadpoolController

    pools = ThreadpoolController()
    for item in items:
        with pools.limit(limits=1):  # Not held across a yield, which may never be resumed.
            value = function(item)
        yield value


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Pass the items on, logging records that the command line draws as a bar."""
    log.info("%s", label, extra={"progress": (0, total)})
    for done, item in enumerate(items, start=1):
        log.info("%s", label, extra={"progress": (done, total)})
        yield item
