"""The program that runs in a worker process: take a job, do it, answer, until none comes."""

import ctypes
import logging
import os
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from neuromorph.pipeline.workers.outcome import Outcome, WorkerLostError

IDLE_SECONDS = 60
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Reply:
    """A job's outcome, without its item, and the (level, text) of each message it logged."""

    outcome: Outcome
    messages: tuple[tuple[int, str], ...] = ()


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "progress"):
            self.messages.append((record.levelno, record.getMessage()))


def serve(descriptor: int) -> None:
    """Answer jobs on a socket. Each is a function (None for the last one), an item and a folder."""
    _end_with_parent()
    connection, collector = Connection(descriptor), _Collector()
    logger = logging.getLogger("neuromorph")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(collector)
    functions: list[Callable[[Any], Any]] = []
    with suppress(EOFError, ConnectionError):
        connection.poll(None)
        while connection.poll(IDLE_SECONDS):
            collector.messages.clear()
            outcome = _attempt(connection.recv_bytes(), functions, logger)
            connection.send(Reply(outcome, tuple(collector.messages)))
    os._exit(0)  # Unloading the numerical libraries in good order takes a while.


def _attempt(job: bytes, functions: list[Callable[[Any], Any]], log: logging.Logger) -> Outcome:
    start = time.perf_counter()
    try:
        function, item, folder = pickle.loads(job)
        os.chdir(folder)
        if function is not None:
            functions[:] = [function]
        return Outcome(None, functions[0](item), seconds=time.perf_counter() - start)
    except MemoryError:
        exception: Exception = WorkerLostError("it needs more memory than the machine has.")
    except Exception as error:  # noqa: BLE001 - whatever a job raises costs only that job
        log.debug("%s", traceback.format_exc())
        exception = _portable(error)
    return Outcome(None, exception=exception, seconds=time.perf_counter() - start)


def _portable(error: Exception) -> Exception:
    """The error itself if the parent can rebuild it without importing its library."""
    if type(error).__module__.partition(".")[0] in ("builtins", "neuromorph"):
        return error
    return RuntimeError(f"{type(error).__name__}: {error}")


def _end_with_parent() -> None:
    """On Linux, die with the parent even while stuck in native code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
