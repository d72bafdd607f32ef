"""How many CPUs this process is really given."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def available_cpus(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The CPUs allowed by the affinity mask, by SLURM and by a container's quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    if (allotted := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdigit():
        counts.append(int(allotted))
    return min(filter(None, [*counts, *_quotas(cgroups)]), default=1)


def _quotas(cgroups: Path) -> Iterator[int]:
    """The quotas, in CPUs, of control groups of either version."""
    own = [line.partition("::/")[2] for line in _words(Path("/proc/self/cgroup"))]
    groups = {folder for path in ["", *own] for folder in (Path(path), *Path(path).parents)}
    limits = [_words(cgroups / group / "cpu.max") for group in groups]
    limits.append(
        [w for part in ("quota", "period") for w in _words(cgroups / f"cpu/cpu.cfs_{part}_us")]
    )
    for words in limits:
        if len(words) == 2 and all(word.isdigit() for word in words):
            yield math.ceil(int(words[0]) / int(words[1]))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
