import pytest

from neuromorph.pipeline.workers import Executor
from neuromorph.pipeline.workers.resources import available_cpus
from neuromorph.settings.root import Settings
from tests.pipeline.workers.jobs import behave


@pytest.mark.parametrize(
    ("how", "limits", "reason"),
    [
        ("crash", {}, "crashed (Segmentation fault)"),
        ("be killed", {}, "was killed"),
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
