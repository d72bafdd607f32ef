"""What every benchmark shares: the data, a measured command, and the table of results."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("NEUROMORPH_DATA", ROOT.parent / "shared" / "data")).absolute()
NEUROMORPH = [sys.executable, "-m", "neuromorph"]
RELEASE = "1e599a7"


@dataclass(frozen=True)
class Figure:
    """One measured result. `met` is None where there is no target."""

    measure: str
    value: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Cost:
    """What a command took. `peak_mb` is that of its largest process."""

    seconds: float
    cpu_seconds: float
    peak_mb: float
    stdout: str


# Linux hands a parent's peak memory down to its child, so a small go-between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def run_measured(argv: Sequence[object], *, allowed: Sequence[int] = (0,)) -> Cost:
    """Run a command, which must end with one of the `allowed` statuses."""
    with tempfile.NamedTemporaryFile("r") as usage:
        command = [sys.executable, "-c", _MEASURE, usage.name, *map(str, argv)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
        if done.returncode not in allowed:
            raise RuntimeError(f"{argv} ended with status {done.returncode}:\n{done.stderr}")
        seconds, cpu_seconds, peak = map(float, usage.read().split())
    return Cost(
        seconds, cpu_seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout
    )


@cache
def release() -> list[str]:
    """The `neuromorph` command of release 0.1.0, taken from git, to use in place of NEUROMORPH."""
    folder = ROOT / "build" / RELEASE
    if not folder.is_dir():
        packed = subprocess.check_output(["git", "archive", RELEASE, "neuromorph"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    start = "from neuromorph.cli.main import main; main()"
    return [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(folder)!r}); {start}"]


def show(figures: Iterable[Figure]) -> None:
    """Print the figures as a Markdown table, each as soon as it is measured."""
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    for figure in figures:
        met = "" if figure.met is None else "yes" if figure.met else "**no**"
        print(f"| {figure.measure} | {figure.value} | {figure.target} | {met} |", flush=True)
