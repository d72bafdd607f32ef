"""How many CPUs and how much memory this process is really given."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# A worker that has loaded the numerical libraries and holds an ordinary mesh.
_GB_PER_WORKER = 0.5


def available_cpus(cgroups: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    """The CPUs allowed by the affinity mask, by SLURM and by the quota of any enclosing group."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    if (allotted := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdigit():
        counts.append(int(allotted))
    for group in _groups("cpu", cgroups, membership):
        quota = _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(quota) == 2:
            counts.append(math.ceil(quota[0] / quota[1]))
    return min(filter(None, counts), default=1)


def available_memory_gb(cgroups: Path = CGROUPS, membership: Path = MEMBERSHIP) -> float:
    """The memory allowed by a container or by SLURM, or infinity."""
    groups = _groups("memory", cgroups, membership)
    limits = [n for g in groups for n in _numbers(g, "memory.max", "memory.limit_in_bytes")]
    return min(limits, default=math.inf) / 2**30


def default_jobs(cgroups: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    """A worker for each CPU, or as many as the memory holds beside the main process."""
    room = available_memory_gb(cgroups, membership) / _GB_PER_WORKER - 1
    return max(int(min(available_cpus(cgroups, membership), room)), 1)


def _groups(controller: str, cgroups: Path, membership: Path) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, in either version."""
    yield from (cgroups, cgroups / controller)
    for line in _text(membership).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            top, group = cgroups / controller if controllers else cgroups, Path(path.lstrip("/"))
            yield from (top / folder for folder in (group, *group.parents))


def _numbers(group: Path, *files: str) -> list[int]:
    """The limits in some files. No limit is written as `max` or as -1."""
    return [int(word) for file in files for word in _text(group / file).split() if word.isdigit()]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
