"""Running many independent jobs, on this machine or on a Dask cluster."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol

from neuromorph.pipeline.workers.cpus import available_cpus
from neuromorph.pipeline.workers.outcome import Outcome
from neuromorph.pipeline.workers.processes import Function, ProcessPool
from neuromorph.pipeline.workers.worker import Reply
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)


class Pool(Protocol):
    """Somewhere to run jobs in isolation."""

    def run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[tuple[Any, Reply]]:
        """Each item with its reply, in the order of the items."""

    def close(self) -> None:
        """Let go of the workers."""


@dataclass(frozen=True)
class Executor:
    """Runs module-level functions, or partials of them, on items. Both must be picklable."""

    pool: Pool
    limits: Limits
    is_serial: bool

    def attempt(
        self, function: Callable[[Any], Any], items: Iterable[Any], seconds: float | None = None
    ) -> Iterator[Outcome]:
        """The outcome of each item, in order. An error, crash or hang costs only its own item."""
        return self._run(function, items, seconds or self.limits.seconds, self.limits.memory_gb)

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Like the built-in `map`, for the parts of one task: the first error is raised."""
        if self.is_serial:
            from threadpoolctl import threadpool_limits

            with threadpool_limits(1):
                yield from map(function, items)
            return
        for outcome in self._run(function, items, math.inf, math.inf):
            if outcome.exception is not None:
                raise outcome.exception
            yield outcome.value

    def _run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[Outcome]:
        for item, reply in self.pool.run(function, items, seconds, memory_gb):
            for level, message in reply.messages:
                log.log(level, "%s", message)
            yield replace(reply.outcome, item=item)


@contextmanager
def open_executor(settings: Settings) -> Iterator[Executor]:
    """The executor that `jobs` and `scheduler` ask for. Workers start with their first job."""
    jobs = settings.jobs or available_cpus()
    pool: Pool
    if settings.scheduler:
        from neuromorph.pipeline.workers.dask_pool import DaskPool

        pool = DaskPool(settings.scheduler)
    else:
        pool = ProcessPool(jobs)
    with closing(pool):
        yield Executor(pool, settings.limits, is_serial=jobs == 1 and not settings.scheduler)
