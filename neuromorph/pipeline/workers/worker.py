"""The program that runs in a worker process: take a job, do it, answer, until none comes."""

import gc
import importlib
import logging
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO, Any

from neuromorph.errors import NeuromorphError
from neuromorph.parallel import THREADS_VARIABLE

Function = Callable[[Any], Any]

IDLE_SECONDS = 60
GREETING = b"\nneuromorph worker\n"
_PR_SET_PDEATHSIG = 1
# They take a third of the time that a worker needs to start.
_UNUSED_BY_US = ("networkx", "scipy.optimize", "scipy.ndimage")


class WorkerLostError(NeuromorphError):
    """A job crashed its worker, or went past its time or memory limit."""


@dataclass(frozen=True)
class Outcome:
    """A job's `value`, or else the `exception` that ended it, and the seconds it took.

    `messages` are the level and the text of what it logged.
    """

    item: Any = None
    value: Any = None
    exception: Exception | None = None
    seconds: float = 0.0
    messages: tuple[tuple[int, str], ...] = ()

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


def send(pipe: IO[bytes], value: object) -> None:
    """Write a value for `receive`."""
    message = pickle.dumps(value)
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """The next pickled value, or nothing if the other end has gone."""
    length = int.from_bytes(pipe.read(8))
    message = pipe.read(length)
    return message if len(message) == length else b""


class _Server(logging.Handler):
    """Does one job after another, and collects what each logs."""

    def __init__(self) -> None:
        super().__init__()
        self.idle_since: float | None = None
        self._messages: list[tuple[int, str]] = []
        self._function: Function = repr
        self._log = logging.getLogger("neuromorph")
        self._log.setLevel(logging.DEBUG)
        self._log.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "progress"):
            self._messages.append((record.levelno, record.getMessage()))

    def answer(self, job: bytes) -> Outcome:
        self.idle_since, self._messages, start = None, [], time.monotonic()
        outcome = self._attempt(job)
        self.idle_since = time.monotonic()
        return replace(outcome, seconds=self.idle_since - start, messages=tuple(self._messages))

    def _attempt(self, job: bytes) -> Outcome:
        try:
            function, item, folder, threads = pickle.loads(job)
            with suppress(OSError):  # Another machine need not have the user's folder.
                os.chdir(folder)
            os.environ[THREADS_VARIABLE] = str(threads)
            self._function = function or self._function
            return Outcome(value=self._function(item))
        except MemoryError:
            return Outcome(exception=WorkerLostError("it needs more memory than the machine has."))
        except Exception as error:  # noqa: BLE001 - whatever a job raises costs only that job
            self._log.debug("%s", traceback.format_exc())
            return Outcome(exception=_portable(error))
        finally:
            os.chdir(sys.prefix)  # Windows cannot remove a folder that an idle worker stands in.


def serve(parent: int, for_meshes: bool) -> None:
    """Answer the jobs on the standard input. A job's function is None if it is the last one's."""
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1):  # Native libraries chatter.
        os.dup2(nowhere, descriptor)
    server = _Server()
    _end_with_parent()
    threading.Thread(target=_watch, args=(server, parent), daemon=True).start()
    if for_meshes:
        _load_trimesh()
    with suppress(OSError):
        answers.write(GREETING)
        while job := receive(jobs):
            send(answers, server.answer(job))
    os._exit(0)  # Unloading the numerical libraries in good order takes a while.


def _load_trimesh() -> None:
    """Import trimesh without the optional libraries behind parts of it that we never call."""
    hidden = [name for name in _UNUSED_BY_US if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()  # Loading makes many objects, and next to no garbage.
    with suppress(ImportError):  # The first job will report it.
        importlib.import_module("trimesh")
    gc.freeze()
    gc.enable()
    for name in hidden:
        del sys.modules[name]


def _portable(error: Exception) -> Exception:
    """The error itself if the parent can rebuild it without importing its library."""
    if type(error).__module__.partition(".")[0] in ("builtins", "neuromorph"):
        return error
    return RuntimeError(f"{type(error).__name__}: {error}")


def _end_with_parent() -> None:
    """On Linux, die with the parent even while stuck in native code."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _watch(server: _Server, parent: int) -> None:
    """End the process when it has been idle for long, or its parent has gone."""
    while True:
        time.sleep(2)
        since = server.idle_since
        if (since and time.monotonic() - since > IDLE_SECONDS) or not is_running(parent):
            os._exit(0)


def is_running(process: int) -> bool:
    """Whether a process of this machine has the id."""
    import psutil

    return bool(psutil.pid_exists(process))
