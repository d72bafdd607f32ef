"""Scoring the spines found in a stack, and the stacks that they are scored on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from benchmarks.harness import DATA
from neuromorph.arrays import Floats, Ints

FOLDER = DATA / "two-photon"
VOXEL = np.array([0.12, 0.12, 1.0])


@dataclass(frozen=True)
class Tally:
    """Counts of spines, which add up over stacks."""

    paired: int = 0
    false: int = 0
    known: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.paired + other.paired, self.false + other.false, self.known + other.known)

    @property
    def f1(self) -> float:
        return 2 * self.paired / max(self.paired + self.false + self.known, 1)

    def __str__(self) -> str:
        precision = self.paired / max(self.paired + self.false, 1)
        recall = self.paired / max(self.known, 1)
        return f"{self.f1:.3f} (precision {precision:.2f}, recall {recall:.2f} of {self.known})"


def marks(day: str) -> Floats:
    return pd.read_csv(FOLDER / "marks.csv").query("name == @day")[["x", "y", "z"]].to_numpy()


def lines(day: str) -> list[Floats]:
    table = pd.read_csv(FOLDER / "lines.csv").query("name == @day")
    return [line[["x", "y", "z"]].to_numpy() for _, line in table.groupby("segment")]


def near_lines(points: Floats, day: str, distance: float = 3.0) -> np.ndarray:
    """Which points are near one of the authors' lines, with z halved."""
    return KDTree(np.vstack(lines(day)) * [1, 1, 0.5]).query(points * [1, 1, 0.5])[0] <= distance


def pairs(costs: Floats) -> tuple[Ints, Ints]:
    """The rows and columns of the most pairs one to one. An infinite cost forbids a pair."""
    rows, columns = linear_sum_assignment(np.minimum(costs, 1e6))
    allowed = np.isfinite(costs[rows, columns])
    return rows[allowed], columns[allowed]


def gaps(surfaces: list[Floats], points: Floats, across: float, along_z: float) -> Floats:
    """How near each surface comes to each point in x and y; infinite if outside the tolerances."""
    costs = np.full((len(surfaces), len(points)), np.inf)
    for row, surface in zip(costs, surfaces, strict=True):
        near = np.flatnonzero(np.linalg.norm((points - surface[0])[:, :2], axis=1) < 6)
        offsets = surface[:, None] - points[near]
        level = np.linalg.norm(offsets[..., :2], axis=2)
        allowed = (level <= across) & (np.abs(offsets[..., 2]) <= along_z)
        row[near] = np.where(allowed, level, np.inf).min(axis=0)
    return costs


def against_marks(surfaces: list[Floats], day: str) -> Tally:
    """A pair is within 1 µm in x and y, and 2 planes. A find far from the lines is not judged."""
    known = marks(day)
    judged = np.array([near_lines(surface, day).any() for surface in surfaces], dtype=bool)
    found, _ = pairs(gaps(surfaces, known, 1.0, 2.0))
    return Tally(len(found), int(np.delete(judged, found).sum()), len(known))


def against_points(surfaces: list[Floats], points: Floats) -> tuple[Tally, Ints, Ints]:
    """The tally against known heads, and the pairs: within 0.5 µm in x and y, and 1 µm in z."""
    costs = gaps(surfaces, points, 0.5, 1.0)
    middles = np.reshape([surface.mean(axis=0) for surface in surfaces], (-1, 1, 3))
    found, known = pairs(costs + np.linalg.norm(middles - points, axis=2))
    return Tally(len(found), len(surfaces) - len(found), len(points)), found, known
