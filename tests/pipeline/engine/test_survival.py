"""The real program under kills, a full disk and competing jobs."""

import json
import random
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from neuromorph.api import convert
from neuromorph.io.meshes import read_mesh, write_mesh
from tests.builders import NEUROMORPH, ball, results_in, rows_of

COUNT = 150


@pytest.fixture
def undisturbed():
    for i in range(COUNT):
        write_mesh(Path(f"many/{i}.ply"), ball(1 + i / 100, subdivisions=2 if i % 50 else 4))
    return results_in(convert("many", "reference").output)


def start(*more, **options):
    command = [*NEUROMORPH, "convert", "many", "-o", "out", *more]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def written():
    return len(list(Path("out").glob("*.ply")))


def assert_all_whole():
    for path in Path("out").glob("*.ply"):
        assert read_mesh(path).is_watertight
        assert json.loads(path.with_suffix(".json").read_text())["status"] == "ok"
    assert not list(Path("out").glob("*.part"))


def test_kills_at_random_moments_lose_nothing(undisturbed):
    rng = random.Random(0)
    for stop in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        goal, process = min(written() + rng.randint(1, 15), COUNT), start("-j1")
        wait_until(lambda goal=goal: written() >= goal)
        time.sleep(rng.uniform(0, 0.01))
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
        assert_all_whole()
    assert results_in(convert("many", "out").output) == undisturbed


def test_a_killed_worker_costs_one_object_which_the_next_run_makes_up(undisturbed):
    process = start("-j1")
    wait_until(written)
    [worker] = psutil.Process(process.pid).children()
    worker.kill()
    process.communicate()
    reasons = [row["reason"] for row in rows_of(Path("out/status.csv")).values() if row["reason"]]
    # A worker that dies between two jobs is replaced at no cost.
    assert process.returncode == len(reasons) <= 1
    assert all("killed" in reason for reason in reasons)
    assert results_in(convert("many", "out").output) == undisturbed


@pytest.mark.parametrize("room", [0, 50_000])
def test_a_full_disk_leaves_no_partial_file(undisturbed, room):
    # A cap on file size fails writes midway as a full disk does, and needs no privileges.
    process = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    messages = process.communicate()[1]
    assert process.returncode == 2
    assert "cannot be written" in messages
    assert "Traceback" not in messages
    assert_all_whole()
    assert results_in(convert("many", "out").output) == undisturbed


def test_parallel_jobs_share_a_folder_and_its_status_table(undisturbed):
    shares = [[f"many/{i}.ply" for i in range(start, COUNT, 3)] for start in range(3)]
    jobs = [
        subprocess.Popen([*NEUROMORPH, "convert", *files, "-o", "out", "-j1"]) for files in shares
    ]
    assert [job.wait() for job in jobs] == [0, 0, 0]
    assert results_in(Path("out")) == undisturbed


@pytest.fixture
def dask_cluster(project):
    """The address of a scheduler on loopback, and its two workers."""
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = project / "scheduler.json"
    with ExitStack() as stack:

        def dask(*words):
            command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", file]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(scheduler_file=file, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, workers


def test_dask_gives_the_local_results_though_a_worker_is_lost(undisturbed, dask_cluster, cli):
    address, workers = dask_cluster
    process = start("--scheduler", address)
    wait_until(lambda: written() >= 10)
    workers[0].kill()
    messages = process.communicate()[1]
    assert process.returncode == 0, messages
    assert results_in(Path("out")) == undisturbed

    Path("table.csv").write_text(
        "a,b\n" + "".join(f"{i % 2 * 9 + i / 40},{i % 7}\n" for i in range(40))
    )
    for folder, where in {"here": (), "there": ("--scheduler", address)}.items():
        assert cli("cluster", "table.csv", "-o", folder, "--clusters=2", *where).exit_code == 0
    assert results_in(Path("here")) == results_in(Path("there"))
