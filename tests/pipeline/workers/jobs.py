"""Jobs that misbehave, in a module that worker processes can import."""

import logging
import os
import time

import psutil

from neuromorph.parallel import spare_threads
from neuromorph.pipeline.engine.stage import Stage


def behave(how):
    match how:
        case "crash":
            os.abort()
        case "be killed":
            psutil.Process().kill()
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
        case "count spare threads":
            return spare_threads()
    return how


def write_and_perhaps_die(task):
    steps = {"before writing": "json", "between files": "txt", "after writing": None}
    for moment, ending in steps.items():
        if task.job.hints["dies"] == moment:
            behave("be killed")
        if ending:
            task.path(f"{task.job.name}.{ending}").write_text("1")


DYING = Stage("dying", None, write_and_perhaps_die)
