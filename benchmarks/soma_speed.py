"""Repair plus segment beside the MeshLab chain, and on a neuron with ten times the faces."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, NEUROMORPH, Cost, Figure, run_measured, show
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.mesh.refine import refined

DAMAGED = DATA / "somas" / "damaged"
JOBS = 2


def figures():
    with tempfile.TemporaryDirectory() as scratch:
        yield from _beside_meshlab(Path(scratch))
        yield from _ten_times_the_faces(Path(scratch))


def _beside_meshlab(scratch):
    ours = _repair_and_segment(DAMAGED, scratch / "ours")
    peer = run_measured(
        [sys.executable, "-m", "benchmarks.soma_meshlab", DAMAGED, scratch / "meshlab", JOBS]
    )
    yield from _segment_alone(scratch, peer)
    ratio = peer.seconds / ours.seconds
    yield Figure(
        "Somas: throughput of repair plus segment over the MeshLab chain's",
        f"{ratio:.1f}× ({ours.seconds:.1f} s against {peer.seconds:.1f} s; "
        f"CPU {ours.cpu_seconds:.0f} s against {peer.cpu_seconds:.0f} s)",
        "≥ 3×",
        ratio >= 3,
    )
    yield Figure(
        "Somas: peak memory of a worker",
        f"{ours.peak_mb:.0f} MB (MeshLab {peer.peak_mb:.0f} MB)",
        "< 1 GB",
        ours.peak_mb < 1024,
    )


def _segment_alone(scratch, meshlab):
    ours = run_measured([*NEUROMORPH, "segment", DAMAGED, "-o", scratch / "now", "-j", JOBS])
    ratio = meshlab.seconds / ours.seconds
    yield Figure(
        "Somas: throughput of segment, which repairs on the way, over the MeshLab chain's",
        f"{ratio:.1f}× ({ours.seconds:.1f} s against {meshlab.seconds:.1f} s; "
        f"CPU {ours.cpu_seconds:.1f} s against {meshlab.cpu_seconds:.1f} s)",
        "≥ 10×",
        ratio >= 10,
    )


def _ten_times_the_faces(scratch):
    path = max(DAMAGED.glob("*.ply"), key=lambda path: path.stat().st_size)
    mesh = read_mesh(path)
    dense = _with_faces(mesh, 10 * len(mesh.faces))
    write_mesh(scratch / "dense.ply", dense)
    small = _repair_and_segment(path, scratch / "small")
    large = _repair_and_segment(scratch / "dense.ply", scratch / "large")
    ratio = large.seconds / small.seconds
    yield Figure(
        f"Somas: time for {len(dense.faces):,} faces over that for {len(mesh.faces):,}",
        f"{ratio:.1f}× (CPU {large.cpu_seconds / small.cpu_seconds:.1f}×)",
        "≤ 12×",
        ratio <= 12,
    )
    yield Figure(
        "Somas: peak memory for that neuron",
        f"{large.peak_mb:.0f} MB",
        "< 4 GB",
        large.peak_mb < 4096,
    )


def _with_faces(mesh, count):
    """The same surface with a little over `count` faces."""
    longest = mesh.edges_unique_length.mean() * 0.7
    while len((dense := refined(mesh, longest)).faces) < count:
        longest *= 0.97 * np.sqrt(len(dense.faces) / count)
    return dense


def _repair_and_segment(source, folder):
    stages = [
        ("repair", source, folder / "neurons"),
        ("segment", folder / "neurons", folder / "somas"),
    ]
    costs = [
        run_measured([*NEUROMORPH, stage, given, "-o", output, "-j", JOBS])
        for stage, given, output in stages
    ]
    return Cost(
        sum(cost.seconds for cost in costs),
        sum(cost.cpu_seconds for cost in costs),
        max(cost.peak_mb for cost in costs),
        "",
    )


if __name__ == "__main__":
    show(figures())
