"""Worker processes on this machine, each watched for crashes, time and memory.

The standard library's pools cannot say which job killed a worker, nor stop one that hangs.
"""

import atexit
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from typing import Any

import psutil

from neuromorph.parallel import ONE_THREAD
from neuromorph.pipeline.workers.outcome import Outcome, WorkerLostError
from neuromorph.pipeline.workers.worker import IDLE_SECONDS, Reply

Function = Callable[[Any], Any]

_WATCH_SECONDS = 0.1
_PROGRAM = (
    "import sys; sys.path[:] = {!r}; "
    "from neuromorph.pipeline.workers.worker import serve; serve({})"
)


class Worker:
    """One process that does one job at a time."""

    def __init__(self) -> None:
        self.connection, far_end = Pipe()
        # A new interpreter, not a fork: threads in native libraries do not survive forking.
        # Its own session keeps Ctrl-C away from it, and native libraries' chatter goes nowhere.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM.format(sys.path, far_end.fileno())],
            env=os.environ | ONE_THREAD,
            pass_fds=[far_end.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        far_end.close()
        self._usage = psutil.Process(self._process.pid)
        self._function: Function | None = None
        self._started = self._ready_until = 0.0

    @property
    def is_ready(self) -> bool:
        """Whether the process is free, and not about to end for want of work."""
        return time.monotonic() < self._ready_until and self._process.poll() is None

    def begin(self, function: Function, item: Any) -> None:
        """Hand over a job. The function travels once, as it may carry a large table."""
        news, self._ready_until = None if function is self._function else function, 0.0
        with suppress(ConnectionError):  # `poll` reports the death.
            self.connection.send((news, item, Path.cwd()))
        self._function, self._started = function, time.monotonic()

    def poll(self, seconds: float, memory_gb: float) -> Reply | None:
        """The job's reply, or None while it runs within the limits."""
        if self.connection.poll():
            try:
                reply: Reply = self.connection.recv()
            except (EOFError, OSError):
                return self._lost(_cause_of_death(self._process.wait()))
            if reply.outcome.exception is not None:
                self._function = None  # It may not have arrived.
            self._ready_until = self._started + reply.outcome.seconds + IDLE_SECONDS / 2
            return reply
        if time.monotonic() - self._started > seconds:
            return self._lost(
                f"it ran past the time limit of {seconds:g} s. "
                "Raise it with --set limits.seconds=N."
            )
        if self._memory_gb() > memory_gb:
            return self._lost(
                f"it went past the memory limit of {memory_gb:g} GB. "
                "Raise it with --set limits.memory_gb=N."
            )
        return None

    def stop(self) -> None:
        """End the process at once. Outputs are atomic, so nothing is left half-written."""
        self._process.kill()
        self._process.wait()
        self.connection.close()

    def _memory_gb(self) -> float:
        try:
            return float(self._usage.memory_info().rss) / 2**30
        except psutil.Error:
            return 0.0

    def _lost(self, reason: str) -> Reply:
        self.stop()
        seconds = time.monotonic() - self._started
        return Reply(Outcome(None, exception=WorkerLostError(reason), seconds=seconds))


class _Spares(threading.local):
    """Idle workers that outlive their pool, since loading the libraries takes them seconds.

    Each thread has its own, because a worker ends with the thread that started it.
    """

    def __init__(self) -> None:
        self.workers: list[Worker] = []

    def stop(self) -> None:
        while self.workers:
            self.workers.pop().stop()


_spares = _Spares()
atexit.register(_spares.stop)
os.register_at_fork(after_in_child=lambda: _spares.workers.clear())


class ProcessPool:
    """Up to `size` workers, started when there is work for them and replaced when lost."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []

    def run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[tuple[Any, Reply]]:
        """Each item with its reply, in the order of the items."""
        waiting = enumerate(items)
        busy: dict[Worker, tuple[int, Any]] = {}
        finished: dict[int, tuple[Any, Reply]] = {}
        turn = 0
        while True:
            while len(busy) < self._size and (job := next(waiting, None)):
                worker = self._free_worker()
                worker.begin(function, job[1])
                busy[worker] = job
            while turn in finished:
                yield finished.pop(turn)
                turn += 1
            if not busy:
                return
            wait([worker.connection for worker in busy], _WATCH_SECONDS)
            for worker in list(busy):
                if reply := worker.poll(seconds, memory_gb):
                    index, item = busy.pop(worker)
                    finished[index] = item, reply
                    self._idle.append(worker)

    def close(self) -> None:
        """Stop the busy workers, and leave the others for the next pool."""
        for worker in self._workers:
            if worker.is_ready:
                _spares.workers.append(worker)
            else:
                worker.stop()
        self._workers.clear()
        self._idle.clear()

    def _free_worker(self) -> Worker:
        while self._idle or _spares.workers:
            if not self._idle:
                self._idle.append(_spares.workers.pop())
                self._workers.append(self._idle[0])
            if (worker := self._idle.pop()).is_ready:
                return worker
            worker.stop()
        self._workers.append(Worker())
        return self._workers[-1]


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "its worker was killed, most likely for want of memory. Try fewer --jobs."
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"its worker crashed ({how})."
