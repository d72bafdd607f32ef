"""Jobs on a Dask cluster, with the same isolation and limits as on one machine."""

import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from neuromorph import __version__
from neuromorph.errors import MissingDependencyError, NeuromorphError, UsageError
from neuromorph.pipeline.workers.processes import ProcessPool
from neuromorph.pipeline.workers.worker import Function, Outcome, WorkerLostError

try:
    from distributed import Client, KilledWorker
except ImportError as error:
    raise MissingDependencyError(
        "--scheduler needs Dask. In neuromorph's source folder, run: pip install '.[cluster]'"
    ) from error

log = logging.getLogger(__name__)

_CONNECT_SECONDS, _LOOK_SECONDS = 10, 2
_JOBS_AHEAD_PER_THREAD = 32
# An expression, because a worker without the package could not load a function of ours.
_RELEASE = "__import__('neuromorph').__version__"
# They print tracebacks when the scheduler goes, which our one line replaces.
_NOISY_LOGS = ("distributed", "distributed.client", "tornado", "asyncio")

_thread_state = threading.local()


class DaskPool:
    """A connection to a running scheduler. Lost workers are awaited for `patience` seconds."""

    def __init__(self, address: str, patience: float) -> None:
        self._address, self._patience = address, patience
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(
                f"{address}: no Dask scheduler answers there. Start one with `dask scheduler`, "
                "or leave out --scheduler."
            ) from error
        self._levels = {name: logging.getLogger(name).level for name in _NOISY_LOGS}
        for name in _NOISY_LOGS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)

    def run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[Outcome]:
        """The outcome of each item, in the order of the items."""
        with self._connected():
            self._require_workers()
            # As a task of its own, the function travels once and outlives the loss of a worker.
            shared = self._client.submit(bytes, pickle.dumps(function))
            ahead = _JOBS_AHEAD_PER_THREAD * max(sum(self._client.nthreads().values()), 8)
            pending: deque[tuple[Any, Any]] = deque()
            for item in items:
                job = (__version__, shared, pickle.dumps(item), seconds, memory_gb)
                pending.append((item, self._client.submit(_run_isolated, *job, pure=False)))
                if len(pending) > ahead:
                    yield self._collect(*pending.popleft())
            while pending:
                yield self._collect(*pending.popleft())

    def require_shared(self, folder: Path) -> None:
        """Raise unless every worker sees `folder`, which this process has just made."""
        with self._connected():
            self._require_workers()
            for worker, sees in self._ask(f"__import__('os').path.isdir({str(folder)!r})").items():
                if sees is False:
                    raise UsageError(
                        f"the Dask worker {worker} does not see the output folder. "
                        "Give -o a folder that every machine shares under the same path."
                    )

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        with suppress(OSError):
            self._client.close(timeout=_LOOK_SECONDS)
        for name, level in self._levels.items():
            logging.getLogger(name).setLevel(level)

    def _ask(self, expression: str) -> dict[str, Any]:
        """Each worker's answer, or the error that it met."""
        return dict(self._client.run(eval, expression, {}, on_error="return"))

    def _require_workers(self) -> None:
        """Wait for a worker, and refuse any that lacks this release."""
        if not self._client.nthreads():
            log.warning(
                "%s has no workers yet. Waiting for `dask worker %s`.", *[self._address] * 2
            )
            self._client.wait_for_workers(1)
        for worker, release in self._ask(_RELEASE).items():
            if isinstance(release, ImportError | str) and release != __version__:
                has = (
                    f"has neuromorph {release}" if isinstance(release, str) else "lacks neuromorph"
                )
                raise UsageError(f"the Dask worker {worker} {has}. Install {__version__} there.")

    def _collect(self, item: Any, future: Any) -> Outcome:
        outcome = self._await(future)
        if outcome is None:  # A worker that joined late could not take the job.
            self._require_workers()
            outcome = Outcome(exception=WorkerLostError("its Dask worker could not start it."))
        return replace(outcome, item=item)

    def _await(self, future: Any) -> Outcome | None:
        deserted = None
        while True:
            try:
                result: Outcome | None = future.result(timeout=_LOOK_SECONDS)
                return result
            except KilledWorker:
                return Outcome(exception=WorkerLostError("every Dask worker that tried it died."))
            except (ImportError, AttributeError, TypeError):
                return None
            except TimeoutError:
                deserted = None if self._client.nthreads() else self._still_waiting(deserted)

    def _still_waiting(self, since: float | None) -> float:
        if since is None:
            log.warning(
                "%s: no Dask worker is left. Waiting %g s for one.", self._address, self._patience
            )
        elif time.monotonic() - since > self._patience:
            raise NeuromorphError(
                f"{self._address}: no Dask worker came back. Run the command again to finish."
            )
        return since or time.monotonic()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            is_lost = (
                isinstance(error, CancelledError | OSError) or self._client.status != "running"
            )
            if not is_lost or isinstance(error, NeuromorphError):
                raise
            raise NeuromorphError(
                f"{self._address}: the Dask scheduler was lost. Run the command again to finish."
            ) from error


def _run_isolated(
    release: str, function: bytes, item: bytes, seconds: float, memory_gb: float
) -> Outcome | None:
    """On a Dask worker: do one job in this thread's own child process."""
    if release != __version__:
        return None
    if not hasattr(_thread_state, "pool"):
        _thread_state.pool = ProcessPool(1)
    [outcome] = _thread_state.pool.run(_loaded(function), [pickle.loads(item)], seconds, memory_gb)
    return replace(outcome, item=None)


@lru_cache(maxsize=4)
def _loaded(function: bytes) -> Function:
    loaded: Function = pickle.loads(function)
    return loaded
