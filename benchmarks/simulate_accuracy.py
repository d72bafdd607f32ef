"""How real the simulated rows look, whether the meshes are sound, and the round trip."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pymeshlab
import trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph.api import assign, cluster, features, realism, simulate
from neuromorph.io.meshes import read_mesh
from neuromorph.io.tables.frames import read_named_table, write_table
from neuromorph.pipeline.stages.simulate import Simulation
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.shape.features import measure_shape
from neuromorph.shape.layout import find_layout
from neuromorph.simulation.realism import tree_accuracy
from neuromorph.simulation.rows import mesh_of_row

SEEDS = (0, 1, 2)
REMEASURED = 200


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from spines(folder / "spines")
        yield from somas(folder / "somas")
        yield from round_trip()
        yield from confocal_spines(folder / "confocal")
        yield from confocal_spines(folder / "uncorrected", z_scale=1, seeds=SEEDS[:1])


def spines(folder: Path) -> Iterator[Figure]:
    table = read_named_table(DATA / "human-spines" / "features.csv")
    is_kept_out = np.random.default_rng(0).permutation(len(table)) % 5 == 0
    training, kept_out = folder / "training.csv", folder / "kept-out.csv"
    write_table(training, table[~is_kept_out])
    write_table(kept_out, table[is_kept_out])
    model = cluster(training, folder / "clusters").model
    runs = pd.DataFrame(
        vars(realism(model, training, folder / "realism", Settings(seed=seed), kept_out=kept_out))
        for seed in SEEDS
    )
    trees, nearer = runs["trees"], runs["nearest_simulated"] / runs["nearest_real"]
    yield Figure("Boosted trees, spines", spread(trees), "≤ 62%", trees.max() <= 0.62)
    yield Figure("One rule, spines", spread(runs["rule"]), "≤ 55%", runs["rule"].max() <= 0.55)
    measure = "Distance to the nearest training row, simulated over real"
    yield Figure(measure, spread(nearer), "≥ 100%", nearer.min() >= 1)

    made = simulate(model, folder / "meshes", counted(1000))
    yield from soundness("spines", made)
    yield lengths("spines", simulate(model, folder / "few", counted(REMEASURED)), 0.05)
    placed = read_named_table(assign(model, made.features, folder / "placed.csv"))["cluster"]
    agreed = (placed == read_named_table(made.folder / "clusters.csv")["cluster"]).mean()
    yield Figure("Spines that `assign` puts in their own cluster", f"{agreed:.1%}")
    volumes = read_named_table(made.features)["V"].median() / table["V"].median()
    yield Figure("Median volume of spines, simulated over real", f"{volumes:.1%}")


def somas(folder: Path) -> Iterator[Figure]:
    model = cluster(DATA / "somas" / "features.csv", folder / "clusters").model
    made = simulate(model, folder / "meshes", counted(200))
    yield from soundness("somas", made)
    yield lengths("somas", made, 0.05)


def round_trip() -> Iterator[Figure]:
    errors, volumes = [], []
    for name, pole in read_named_table(DATA / "somas" / "published-poles.csv").iterrows():
        mesh = read_mesh(next((DATA / "somas" / "reference").glob(f"{name}.*")))
        before = measure_shape(mesh, pole[["x", "y", "z"]].to_numpy(float), DEFAULTS.features)
        after = measure_shape(mesh_of_row(before.features), np.zeros(3), DEFAULTS.features)
        errors.append(length_errors(*(pd.DataFrame([s.features]) for s in (before, after))))
        volumes.append(abs(after.features["volume"] / before.features["volume"] - 1))
    error, worst = np.median(errors), max(volumes)
    yield Figure(
        "Real somas rebuilt: median error of lengths", f"{error:.1%}", "≤ 5%", error <= 0.05
    )
    yield Figure("Real somas rebuilt: worst error of volume", f"{worst:.1%}", "≤ 10%", worst <= 0.1)


def confocal_spines(folder: Path, z_scale: float = 0.25, seeds: tuple = SEEDS) -> Iterator[Figure]:
    source, table = DATA / "confocal-spines", folder / "features.csv"
    settings = Settings(kind="spine", points=source / "points.csv", z_scale=z_scale)
    features([source / "spines"], table, settings)
    model, real = cluster(table, folder / "clusters").model, read_named_table(table)
    what, shares = f"confocal spines at z × {z_scale}", []
    for meshes in (False, True):
        found = realism(model, table, folder / "realism", meshes=meshes)
        measure = f"Boosted trees on {'meshes' if meshes else 'rows'}, refitted, {what}"
        yield Figure(measure, f"{found.trees:.1%}", "≤ 65%", found.trees <= 0.65)
    for seed in seeds:
        made = simulate(model, folder / "meshes", counted(len(real)).replace(seed=seed))
        figure = lengths(what, made, None)
        again = read_named_table(folder / "again.csv")[real.columns]
        rng = np.random.default_rng(seed)
        shares.append(tree_accuracy(real.to_numpy(float), again.to_numpy(float), rng).value)
    measure = f"Boosted trees on `features` of the model's own meshes, {what}"
    yield Figure(measure, spread(pd.Series(shares)), "≤ 65%", np.mean(shares) <= 0.65)
    yield figure
    yield from soundness(what, made)


def counted(count: int) -> Settings:
    return Settings(simulate={"count": count, "pictures": 0})


def spread(shares: pd.Series) -> str:
    return f"{shares.mean():.1%} ({shares.min():.1%} to {shares.max():.1%})"


def soundness(what: str, made: Simulation) -> Iterator[Figure]:
    sound = sum(map(is_sound, made.folder.glob("*.ply")))
    measure = f"Closed, outward and free of crossings by MeshLab and trimesh, {what}"
    yield Figure(measure, f"{sound} of {made.count}", "all", sound == made.count)
    yield Figure(f"Draws that could not be built, {what}", f"{made.unbuildable}")


def is_sound(path: Path) -> bool:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    meshes.compute_selection_by_self_intersections_per_face()
    return meshes.current_mesh().selected_face_number() == 0 and trimesh.load_mesh(path).is_volume


def lengths(what: str, made: Simulation, target: float | None) -> Figure:
    again = made.folder.parent / "again.csv"
    features([made.folder], again)
    errors = length_errors(read_named_table(made.features), read_named_table(again))
    median, steps = np.median(errors), np.median(errors[:, :7], axis=0)
    value = f"{median:.1%} (steps 1 to 7: {', '.join(f'{step:.0%}' for step in steps)})"
    measure = f"`features` on the meshes: median error of lengths, {what}"
    if target is None:
        return Figure(measure, value)
    return Figure(measure, value, f"≤ {target:.0%}", median <= target)


def length_errors(before: pd.DataFrame, after: pd.DataFrame) -> np.ndarray:
    """The relative error of each height and semi-axis: (rows, 19)."""
    shapes = (find_layout(table.columns).skeletons(table) for table in (before, after))
    old, new = (np.hstack([shape.heights, shape.major, shape.minor]) for shape in shapes)
    return np.abs(new / old - 1)


if __name__ == "__main__":
    show(figures())
