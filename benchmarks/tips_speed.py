"""Effective samples a second at the thesis's size, against plain NumPy; and memory."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import NEUROMORPH, Figure, run_measured, show
from benchmarks.tips_peer import plain_gibbs
from neuromorph.io.tables.frames import write_table
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.fit import fit_steps
from neuromorph.tips.model import THESIS, Dynamics
from neuromorph.tips.posterior import PARAMETERS, effective_size
from neuromorph.tips.simulate import simulate_tracks
from neuromorph.tips.steps import steps_of

TRACKS, POINTS = 441, 300
PEER_BURN_IN, PEER_DRAWS = 100, 3000
FEW_DRAWS, MANY_DRAWS = 300, 3000
TARGET = 3


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    tracks = simulate_tracks(Dynamics(THESIS), TRACKS, POINTS, rng).drop(columns="state")
    steps = steps_of(tracks.assign(group=""), TipSettings()).table
    inputs = {"velocities": steps[["velocity"]], "tracks": steps}
    with threadpool_limits(1):
        peer = peer_rate(steps, rng)
        rates = {name: own_rate(table, rng) for name, table in inputs.items()}
    yield Figure("Plain NumPy Gibbs, least effective samples a CPU second", f"{peer:.1f}")
    for name, rate in rates.items():
        value, met = f"{rate:.0f} ({rate / peer:.1f} times)", rate >= TARGET * peer
        yield Figure(f"Ours on {name}, set-up and checks included", value, f"{TARGET} times", met)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {"velocities": inputs["velocities"], "tracks": tracks}.items():
            write_table(Path(folder, f"{name}.csv"), table)
            yield from command_figures(Path(folder, f"{name}.csv"), len(steps))


def peer_rate(steps: pd.DataFrame, rng: np.random.Generator) -> float:
    """The peer runs one chain and pays only a short burn-in, which favours it."""
    began = time.process_time()
    draws = plain_gibbs(steps["velocity"].to_numpy(), PEER_BURN_IN + PEER_DRAWS, rng)
    seconds = time.process_time() - began
    return min(effective_size(chain[None]) for chain in draws[PEER_BURN_IN:].T) / seconds


def own_rate(steps: pd.DataFrame, rng: np.random.Generator) -> float:
    began = time.process_time()
    mixing = fit_steps(steps, TipSettings(), rng).posterior.mixing
    return mixing.loc[list(PARAMETERS), "ess"].min() / (time.process_time() - began)


def command_figures(table: Path, points: int) -> Iterator[Figure]:
    command = [*NEUROMORPH, "tips", "fit", table, "-o", table.with_suffix("")]
    whole = run_measured(command)
    yield Figure(f"`tips fit` on {table.stem}, with figures", f"{whole.seconds:.1f} s")
    few, many = (
        run_measured([*command, "--no-figures", "--draws", draws]).peak_mb
        for draws in (FEW_DRAWS, MANY_DRAWS)
    )
    if_stored = points * (MANY_DRAWS - FEW_DRAWS) * TipSettings().chains / 2**20
    yield Figure(
        f"Peak memory on {table.stem}, at {FEW_DRAWS} and {MANY_DRAWS} draws a chain",
        f"{few:.0f} and {many:.0f} MB",
        f"far less growth than a byte a point a draw ({if_stored:.0f} MB)",
        many - few < if_stored / 20,
    )


if __name__ == "__main__":
    show(figures())
