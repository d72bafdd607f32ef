"""Jobs that misbehave, in a module that worker processes can import."""

import ctypes
import logging
import os
import signal
import time


def behave(how):
    match how:
        case "crash":
            ctypes.string_at(0)
        case "be killed":
            os.kill(os.getpid(), signal.SIGKILL)
        case "hang":
            time.sleep(600)
        case "swell":
            ballast = b"x" * 400_000_000
            time.sleep(600)
            return len(ballast)
        case "raise":
            raise KeyError("oops")
        case "warn":
            logging.getLogger("neuromorph.jobs").warning("look out")
        case "count threads":
            import numpy  # noqa: F401 - it loads the BLAS that is counted
            from threadpoolctl import threadpool_info

            return max(pool["num_threads"] for pool in threadpool_info())
    return how
