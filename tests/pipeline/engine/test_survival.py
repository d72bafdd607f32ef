"""The real program under kills, a full disk and competing jobs."""

import json
import random
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from neuromorph.api import convert
from neuromorph.errors import NeuromorphError
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.pipeline.engine.batch import Batch
from neuromorph.pipeline.engine.stage import Job
from neuromorph.pipeline.engine.tables import Destination
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import DEFAULTS, Settings
from tests.builders import NEUROMORPH, ball, results_in
from tests.pipeline.workers.jobs import DYING, behave

COUNT = 90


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
    interrupt = signal.SIGTERM if sys.platform == "win32" else signal.SIGINT
    for stop in (getattr(signal, "SIGKILL", signal.SIGTERM), interrupt, signal.SIGTERM):
        goal, process = min(written() + rng.randint(1, 15), COUNT), start("-j1")
        wait_until(lambda goal=goal: written() >= goal)
        time.sleep(rng.uniform(0, 0.01))
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
        assert_all_whole()
    assert results_in(convert("many", "out").output) == undisturbed


@pytest.mark.parametrize("moment", ["before writing", "between files", "after writing"])
def test_a_killed_worker_costs_one_object_which_the_next_run_makes_up(moment):
    def run(folder, moment):
        jobs = [Job(name, {}, (Path(name),), {"dies": name == "b" and moment}) for name in "abc"]
        with Executor(DEFAULTS) as executor:
            return Batch(DYING, jobs, Destination(Path(folder).absolute()), DEFAULTS).run(
                executor, []
            )

    [failure] = run("out", moment).failures
    assert (failure.name, "its worker" in failure.reason) == ("b", True)
    assert sorted(path.name for path in Path("out").glob("*.txt")) == ["a.txt", "c.txt"]
    assert results_in(run("out", None).output) == results_in(run("reference", None).output)


@pytest.mark.parametrize("room", [0, 20_000])
def test_a_full_disk_stops_the_batch_and_leaves_the_old_outputs(undisturbed, room):
    # A cap on file size fails writes midway as a full disk does, and needs no privileges.
    resource = pytest.importorskip("resource")
    convert("many", "out")
    cap = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    process = start("--z-scale=2", preexec_fn=cap)
    [message] = process.communicate()[1].splitlines()
    assert process.returncode == 2
    assert message.startswith("error: out/0.")
    assert "cannot be written" in message
    assert results_in(Path("out")) == undisturbed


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

        scheduler = dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(scheduler_file=file, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, workers, scheduler


def test_dask_gives_the_local_results_though_a_worker_is_lost(undisturbed, dask_cluster, cli):
    address, workers, scheduler = dask_cluster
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

    workers[1].kill()
    workers[1].wait()
    process = start("--scheduler", address, "--force")
    assert "no workers" in process.stderr.readline()
    scheduler.kill()
    [message] = process.communicate()[1].splitlines()
    assert (process.returncode, "the Dask scheduler was lost" in message) == (2, True)


@pytest.fixture
def cluster_in_process():
    distributed = pytest.importorskip("distributed")
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        yield cluster


@pytest.mark.parametrize(
    ("probe", "cause"),
    [("'0.0.1'", "has neuromorph 0.0.1"), ("__import__('neuromorph_absent')", "lacks neuromorph")],
)
def test_a_dask_worker_without_this_release_is_refused(
    cluster_in_process, probe, cause, cli, monkeypatch
):
    monkeypatch.setattr("neuromorph.pipeline.workers.dask_pool._RELEASE", probe)
    done = cli("convert", "in", "-o", "out", "--scheduler", cluster_in_process.scheduler_address)
    assert (done.exit_code, cause in done.stderr) == (2, True)
    assert not Path("out").exists()


def test_dask_workers_must_see_the_folder_and_are_not_awaited_for_ever(cluster_in_process, caplog):
    settings = Settings(scheduler=cluster_in_process.scheduler_address, limits={"seconds": 1})

    def deserted():
        cluster_in_process.scale(0)
        wait_until(lambda: not cluster_in_process.scheduler.workers)
        yield "a"

    with Executor(settings) as executor:
        executor.require_shared(Path.cwd())
        with pytest.raises(NeuromorphError, match="does not see the output folder"):
            executor.require_shared(Path("on another machine").absolute())
        with pytest.raises(NeuromorphError, match="no Dask worker came back"):
            list(executor.attempt(behave, deserted()))
    assert "no Dask worker is left" in caplog.text
