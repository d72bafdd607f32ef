"""Jobs on a Dask cluster, with the same isolation and limits as on one machine."""

import logging
import pickle
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

from neuromorph.errors import MissingDependencyError, NeuromorphError, UsageError
from neuromorph.pipeline.workers.outcome import Outcome, WorkerLostError
from neuromorph.pipeline.workers.processes import Function, ProcessPool
from neuromorph.pipeline.workers.worker import Reply

try:
    from distributed import Client, KilledWorker
except ImportError as error:
    raise MissingDependencyError(
        "--scheduler needs Dask. In neuromorph's source folder, run: pip install '.[cluster]'"
    ) from error

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_JOBS_AHEAD_PER_THREAD = 32

_thread_state = threading.local()


class DaskPool:
    """A connection to a running scheduler, whose workers see the same files as this process."""

    def __init__(self, address: str) -> None:
        self._address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(
                f"{address}: no Dask scheduler answers there. Start one with `dask scheduler`, "
                "or leave out --scheduler."
            ) from error
        if not self._client.nthreads():
            log.warning("%s has no workers yet. Waiting for `dask worker %s`.", address, address)

    def run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[tuple[Any, Reply]]:
        """Each item with its reply, in the order of the items."""
        # As a task of its own, the function travels once and outlives the loss of a worker.
        shared = self._client.submit(bytes, pickle.dumps(function))
        ahead = _JOBS_AHEAD_PER_THREAD * max(sum(self._client.nthreads().values()), 8)
        pending: deque[tuple[Any, Any]] = deque()
        for item in items:
            job = (shared, pickle.dumps(item), seconds, memory_gb)
            pending.append((item, self._client.submit(_run_isolated, *job, pure=False)))
            if len(pending) > ahead:
                yield self._collect(*pending.popleft())
        while pending:
            yield self._collect(*pending.popleft())

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        self._client.close()

    def _collect(self, item: Any, future: Any) -> tuple[Any, Reply]:
        try:
            return item, future.result()
        except KilledWorker:
            lost = WorkerLostError("every Dask worker that tried it died.")
            return item, Reply(Outcome(None, exception=lost))
        except (CancelledError, OSError) as error:
            raise NeuromorphError(
                f"{self._address}: the Dask scheduler was lost. Run the command again to finish."
            ) from error


def _run_isolated(function: bytes, item: bytes, seconds: float, memory_gb: float) -> Reply:
    """On a Dask worker: do one job in this thread's own child process."""
    if not hasattr(_thread_state, "pool"):
        _thread_state.pool = ProcessPool(1)
    [(_, reply)] = _thread_state.pool.run(
        _loaded(function), [pickle.loads(item)], seconds, memory_gb
    )
    return reply


@lru_cache(maxsize=4)
def _loaded(function: bytes) -> Function:
    return pickle.loads(function)
