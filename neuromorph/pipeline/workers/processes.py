"""Worker processes on this machine, each watched for crashes, time and memory.

The standard library's pools cannot say which job killed a worker, nor stop one that hangs.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast

import psutil

from neuromorph.io.quotas import available_memory_gb
from neuromorph.parallel import ONE_THREAD
from neuromorph.pipeline.workers.worker import (
    GREETING,
    IDLE_SECONDS,
    Function,
    Outcome,
    WorkerLostError,
    receive,
    send,
)

_WATCH_SECONDS = 0.1
# Of the memory that a container allows. Past all of it, the system may kill the whole command.
_WORKERS_SHARE = 0.85
_SIGKILL = 9
_PROGRAM = (
    "import sys; sys.path[:] = {!a}; "
    "from neuromorph.pipeline.workers.worker import serve; serve({}, {})"
)


class Worker:
    """One process that does one job at a time. One that is `for_meshes` loads trimesh at once."""

    def __init__(self, for_meshes: bool = False) -> None:
        # A new interpreter, not a fork: threads in native libraries do not survive forking.
        # A session or process group of its own keeps Ctrl-C away from it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM.format(_search_path(), os.getpid(), for_meshes)],
            env=os.environ | ONE_THREAD,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._jobs = cast(IO[bytes], self._process.stdin)
        self._function: Function | None = None
        self._started = time.monotonic()
        self._ready_until = self._started + IDLE_SECONDS / 2
        self._replies: list[bytes] = []
        self._bell = threading.Event()
        threading.Thread(target=self._listen, args=[self._process.stdout], daemon=True).start()

    @property
    def is_ready(self) -> bool:
        """Whether the process is free, and not about to end for want of work."""
        return time.monotonic() < self._ready_until and self._process.poll() is None

    @property
    def seconds(self) -> float:
        """How long the job in hand has run."""
        return time.monotonic() - self._started

    @property
    def memory_gb(self) -> float:
        """The memory in use. In a virtual environment on Windows, the interpreter is a child."""
        try:
            own = psutil.Process(self._process.pid)
            family = [own, *own.children()] if sys.platform == "win32" else [own]
            return float(sum(process.memory_info().rss for process in family)) / 2**30
        except psutil.Error:
            return 0.0

    def begin(self, function: Function, item: Any, threads: int, bell: threading.Event) -> None:
        """Hand over a job. The function travels once, as it may carry a large table."""
        news, self._ready_until = None if function is self._function else function, 0.0
        self._bell = bell
        with suppress(OSError):  # `reply` reports the death.
            send(self._jobs, (news, item, Path.cwd(), threads))
        self._function, self._started = function, time.monotonic()

    def reply(self) -> Outcome | None:
        """The job's outcome, or None while it runs."""
        if not self._replies:
            return None
        if not (message := self._replies.pop(0)):
            return self.abandon(_cause_of_death(self._process.wait()))
        outcome: Outcome = pickle.loads(message)
        if outcome.exception is not None:
            self._function = None  # It may not have arrived.
        self._ready_until = self._started + outcome.seconds + IDLE_SECONDS / 2
        return outcome

    def abandon(self, reason: str) -> Outcome:
        """End the job as a failure."""
        self.stop()
        return Outcome(exception=WorkerLostError(reason), seconds=self.seconds)

    def stop(self) -> None:
        """End the process at once. It writes only scratch files, so nothing is left half-done."""
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._jobs.close()

    def _listen(self, pipe: IO[bytes]) -> None:
        """In a thread, as Windows cannot wait on several pipes at once."""
        with pipe:
            message = next((line for line in pipe if line == GREETING[1:]), b"")
            while True:
                message = message and receive(pipe)
                self._replies.append(message)
                self._bell.set()
                if not message:
                    return


class _Spares(threading.local):
    """Idle workers that outlive their pool, since loading the libraries takes them seconds.

    Each thread has its own, because a worker ends with the thread that started it.
    """

    def __init__(self) -> None:
        self.workers: list[Worker] = []
        self.for_meshes = False

    def take(self) -> Worker:
        while self.workers:
            if (worker := self.workers.pop()).is_ready:
                return worker
            worker.stop()
        return Worker(self.for_meshes)

    def stop(self) -> None:
        while self.workers:
            self.workers.pop().stop()


_spares = _Spares()
atexit.register(_spares.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _spares.workers.clear())


def start_early() -> None:
    """Have a worker load the mesh libraries while this process reads its settings and plans."""
    _spares.for_meshes = True
    _spares.workers.append(_spares.take())


class ProcessPool:
    """Up to `size` workers, started when there is work for them and replaced when lost."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._allowed_gb = available_memory_gb()
        self._working: set[Worker] = set()

    def run(
        self, function: Function, items: Iterable[Any], seconds: float, memory_gb: float
    ) -> Iterator[Outcome]:
        """The outcome of each item, in the order of the items."""
        threads = max(self._size // max(len(items), 1), 1) if isinstance(items, Sized) else 1
        waiting, bell, turn = enumerate(items), threading.Event(), 0
        busy: dict[Worker, tuple[int, Any]] = {}
        finished: dict[int, Outcome] = {}
        while True:
            while len(busy) < self._size and (job := next(waiting, None)):
                self._working.add(worker := _spares.take())
                worker.begin(function, job[1], threads, bell)
                busy[worker] = job
            while turn in finished:
                yield finished.pop(turn)
                turn += 1
            if not busy:
                return
            bell.wait(_WATCH_SECONDS)
            bell.clear()
            for worker in list(busy):
                if outcome := worker.reply() or self._past_limits(worker, seconds, memory_gb):
                    index, item = busy.pop(worker)
                    finished[index] = replace(outcome, item=item)
                    self._working.remove(worker)
                    _spares.workers.append(worker)

    def require_shared(self, folder: Path) -> None:
        """Processes of one machine see the same folders."""

    def close(self) -> None:
        """Stop the workers that are still busy."""
        while self._working:
            self._working.pop().stop()

    def _past_limits(self, worker: Worker, seconds: float, memory_gb: float) -> Outcome | None:
        if worker.seconds > seconds:
            return worker.abandon(
                f"it ran past the time limit of {seconds:g} s. "
                "Raise it with --set limits.seconds=N."
            )
        if worker.seconds < _WATCH_SECONDS:
            return None
        used = {each: each.memory_gb for each in self._working}
        if used[worker] > memory_gb:
            return worker.abandon(
                f"it went past the memory limit of {memory_gb:g} GB. "
                "Raise it with --set limits.memory_gb=N."
            )
        is_largest = used[worker] == max(used.values())
        if is_largest and sum(used.values()) > _WORKERS_SHARE * self._allowed_gb:
            return worker.abandon(
                f"the jobs ran out of the {self._allowed_gb:.3g} GB that this process is given. "
                "Ask for more memory, or try fewer --jobs."
            )
        return None


def _search_path() -> list[str]:
    """Where this process finds modules, in a form that holds from any folder."""
    return [str(Path(entry).absolute()) for entry in sys.path]


def _cause_of_death(status: int) -> str:
    if status == -_SIGKILL:
        return "its worker was killed, most likely for want of memory. Try fewer --jobs."
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"its worker crashed ({how})."
