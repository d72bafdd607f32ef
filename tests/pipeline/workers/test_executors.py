import sys

import pytest

from neuromorph.io.quotas import available_cpus, available_memory_gb, default_jobs
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import Settings
from tests.pipeline.workers.jobs import behave


@pytest.mark.parametrize(
    ("how", "limits", "reason"),
    [
        ("crash", {}, "crashed ("),
        ("be killed", {}, "crashed" if sys.platform == "win32" else "was killed"),
        ("hang", {"seconds": 3}, "limits.seconds"),
        ("swell", {"memory_gb": 0.2}, "limits.memory_gb"),
        ("raise", {}, "unexpected KeyError"),
    ],
)
def test_a_bad_job_costs_only_itself(how, limits, reason):
    with Executor(Settings(jobs=2, limits=limits)) as executor:
        first, bad, *rest = executor.attempt(behave, ["a", how, "b", "c"])
    assert reason in bad.error
    assert [outcome.value for outcome in (first, *rest)] == ["a", "b", "c"]


@pytest.mark.parametrize("jobs", [1, 3])
def test_map_keeps_the_order_passes_messages_on_and_raises(jobs, caplog):
    with Executor(Settings(jobs=jobs)) as executor:
        assert list(executor.map(behave, [*range(20), "warn"])) == [*range(20), "warn"]
        with pytest.raises(KeyError):
            list(executor.map(behave, ["raise"]))
    assert "look out" in caplog.text


def test_workers_keep_to_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Executor(Settings(jobs=2)) as executor:
        assert list(executor.map(behave, ["count threads"])) == [1]


@pytest.mark.parametrize("limiter", ["affinity", "slurm", "quota"])
def test_the_job_count_follows_what_the_process_is_given(limiter, monkeypatch, tmp_path):
    allowed = range(3 if limiter == "affinity" else 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(allowed), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3" if limiter == "slurm" else "")
    (tmp_path / "cpu.max").write_text("250000 100000" if limiter == "quota" else "max 100000")
    assert available_cpus(tmp_path) == 3


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "100000 100000", "job/memory.max": 2**30}),
        (
            "4:cpu,cpuacct:/job/step\n3:memory:/job/step",
            {
                "cpu/job/cpu.cfs_quota_us": 100000,
                "cpu/job/cpu.cfs_period_us": 100000,
                "cpu/job/step/cpu.cfs_quota_us": -1,
                "cpu/job/step/cpu.cfs_period_us": 100000,
                "memory/job/memory.limit_in_bytes": 2**30,
            },
        ),
    ],
)
def test_the_limits_of_an_enclosing_group_count(membership, files, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(range(64)), raising=False)
    for name, value in {**files, "own": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(value))
    assert available_cpus(tmp_path, tmp_path / "own") == 1
    assert available_memory_gb(tmp_path, tmp_path / "own") == 1


def test_little_memory_means_fewer_workers(tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: set(range(64)), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    (tmp_path / "memory.max").write_text(str(2 * 2**30))
    assert default_jobs(tmp_path) == 3


def test_a_job_is_stopped_before_the_container_runs_out_of_memory(monkeypatch):
    monkeypatch.setattr("neuromorph.pipeline.workers.processes.available_memory_gb", lambda: 0.4)
    with Executor(Settings(jobs=1)) as executor:
        bad, good = executor.attempt(behave, ["swell", "a"])
    assert ("0.4 GB that this process is given" in bad.error, good.value) == (True, "a")


@pytest.mark.parametrize(("jobs", "threads"), [(1, 4), (2, 2), (5, 1)])
def test_few_jobs_share_the_idle_cores(jobs, threads):
    with Executor(Settings(jobs=4)) as executor:
        assert set(executor.map(behave, ["count spare threads"] * jobs)) == {threads}
