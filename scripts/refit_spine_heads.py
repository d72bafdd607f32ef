"""Refit the network that weighs the evidence for a spine's head in a stack.

It learns from generated stacks, and from `day0` of the two-photon data with Nancy Luo's marks
(PyMapManager-Data, MIT). The other days are never read. Run it from the project's folder:

    python -m scripts.refit_spine_heads
"""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import tifffile
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.harness import ROOT
from benchmarks.imaging_scoring import FOLDER, VOXEL, marks, near_lines, pairs
from neuromorph.arrays import Floats
from neuromorph.imaging.detect import trace_neurites
from neuromorph.imaging.evidence import evidence
from neuromorph.imaging.patches import Neurites, find_blobs, patches
from neuromorph.imaging.volume import Volume, in_box
from neuromorph.phantoms.stacks import Microscope, Scene, dendrite_scene, imaged
from neuromorph.settings.root import DEFAULTS

TARGET = ROOT / "neuromorph" / "imaging" / "weights.py"
FIELDS = 120
# The mean of several small networks is steadier than one large one.
NETWORKS = 3
UNITS = 10
PENALTY = 25.0
# A blob in each retaking of the real stack counts as this many generated ones.
REAL_WEIGHT = 1.5
# Of the many blobs that barely clear the noise, one in so many stands for the rest.
FAINT_STRIDE = 4


@dataclass(frozen=True)
class Blobs:
    """The (n, 3) `points` of a stack's blobs and their `evidence`, beside its `neurites`."""

    points: Floats
    evidence: pd.DataFrame
    neurites: Neurites


def random_microscope(two_photon: bool, rng: np.random.Generator) -> Microscope:
    """Any microscope that spines are counted with."""
    if two_photon:
        pixel, plane = rng.uniform(0.09, 0.17), rng.choice([0.5, 0.75, 1.0, 1.0])
        blur, stretch = rng.uniform(0.15, 0.27), rng.uniform(3, 5.5)
    else:
        pixel, plane = rng.uniform(0.08, 0.125), rng.uniform(0.2, 0.45)
        blur, stretch = rng.uniform(0.06, 0.16), rng.uniform(2, 4.5)
    return Microscope(
        (pixel, pixel, plane),
        (blur, blur * stretch),
        photons=float(np.exp(rng.uniform(np.log(12), np.log(600)))),
        background=rng.uniform(0, 0.12),
        haze=max(rng.uniform(-0.25, 0.55), 0),
        smear=rng.choice([0, 0, 0.7]),
        bits=rng.choice([8, 16]),
        exposure=rng.choice([0.4, 0.7, 1.0, 1.5]),
    )


def generated_field(number: int) -> tuple[Scene, Volume]:
    """A scene and its stack. One in fifteen has no spines."""
    rng = np.random.default_rng([7, number])
    microscope = random_microscope(number % 2 == 1, rng)
    scene = dendrite_scene(
        rng,
        length=24,
        density=0 if number % 15 == 14 else rng.uniform(0.4, 1.6),
        branch=rng.random() < 0.25,
        axons=rng.choice([0, 0, 0, 1, 2]),
        specks=rng.integers(15),
        steepest=rng.choice([50, 90]),
        roughness=max(rng.uniform(-0.5, 0.3), 0),
    )
    voxels = imaged(scene, microscope, rng)
    return scene, Volume(voxels, np.array(microscope.voxel_size), scene.bounds[0])


def retakings(day: str) -> Iterator[Volume]:
    """A real stack as it is, noisier, brighter, and with its planes half a step further on."""
    values = tifffile.imread(FOLDER / f"{day}.tif").T.astype(np.float32)
    between, rng = (values[..., 1:] + values[..., :-1]) / 2, np.random.default_rng(0)
    variants = ((values, 0, 0), (values, 4, 0), (1.5 * values, 2, 0), (between, 2, 0.5))
    for light, noise, z in variants:
        light = light + noise * np.sqrt(light + 1) * rng.standard_normal(light.shape, np.float32)
        yield Volume(light.clip(0, 255), VOXEL, np.array([0, 0, z]))


def blobs_of(stack: Volume) -> Blobs:
    """Every blob that the detector would weigh."""
    volume, neurites = trace_neurites(stack, DEFAULTS)
    points, tables = [], []
    for patch in patches(volume, neurites, DEFAULTS.imaging.reach):
        blobs = find_blobs(patch)
        points.append(blobs[in_box(blobs, patch.tile)])
        tables.append(pd.DataFrame(evidence(patch, points[-1])))
    return Blobs(np.vstack(points), pd.concat(tables, ignore_index=True), neurites)


def labelled_by_scene(blobs: Blobs, scene: Scene) -> pd.DataFrame:
    """The evidence with `head`: 1 for each spine's best blob, NaN for others on its head."""
    labels = np.zeros(len(blobs.points))
    if scene.spines:
        to_head = _distances(blobs, np.array([spine.head for spine in scene.spines]))
        outer = [spine.axis[len(spine.axis) // 3 :] for spine in scene.spines]
        to_axis = np.transpose([_distances(blobs, axis).min(axis=1) for axis in outer])
        outside = to_head - [spine.head_radius for spine in scene.spines]
        costs = to_head - 0.1 * blobs.evidence[["blob_over_noise"]].to_numpy()
        labels[(outside < 0.15).any(axis=1)] = np.nan
        labels[pairs(np.where(np.minimum(outside, to_axis) < 0.25, costs, np.inf))[0]] = 1
    return blobs.evidence.assign(head=labels, weight=1.0)


def labelled_by_marks(blobs: Blobs, day: str) -> pd.DataFrame:
    """The same from a person's marks, which lie at the tips. NaN away from the traced lines."""
    points, known = blobs.points, marks(day)
    outward = (points - blobs.neurites.feet(points).centre)[:, :2]
    tips = points[:, :2] + 0.35 * outward / np.linalg.norm(outward, axis=1, keepdims=True)
    across = np.linalg.norm(tips[:, None] - known[:, :2], axis=2)
    along_z = np.abs(points[:, None, 2] - known[:, 2])
    costs = across + 0.15 * along_z - 0.5 * blobs.evidence[["blob_over_noise"]].to_numpy()
    heads = pairs(np.where((across < 1.0) & (along_z < 3.5), costs, np.inf))[0]
    labels = np.where(near_lines(points, day, 3.5), 0.0, np.nan)
    labels[(_distances(blobs, points[heads]) < 0.5).any(axis=1)] = np.nan
    # Marks stray along z, so a bright blob under or over one may be what was meant.
    bright = blobs.evidence["peak_over_shaft"].to_numpy() > np.log(0.4)
    labels[bright & ((across < 0.9) & (along_z >= 2.5) & (along_z < 7)).any(axis=1)] = np.nan
    labels[heads] = 1
    return blobs.evidence.assign(head=labels, weight=REAL_WEIGHT)


def fitted_module(tables: Sequence[pd.DataFrame]) -> str:
    """The text of `weights.py` for networks fitted to labelled evidence."""
    table = pd.concat(tables, ignore_index=True).dropna()
    faint = (table["head"] == 0) & (table["blob_over_noise"] < 0.7)
    table.loc[faint, "weight"] *= FAINT_STRIDE
    table = table[~faint | (table.index % FAINT_STRIDE == 0)]
    labels, weights = table.pop("head"), table.pop("weight")
    low, high = table.quantile(0.001), table.quantile(0.999)
    values = table.clip(low, high, axis=1).to_numpy()
    mean, spread = values.mean(axis=0), values.std(axis=0)
    networks = [_network((values - mean) / spread, labels, weights, n) for n in range(NETWORKS)]
    layer = np.hstack([network.coefs_[0] for network in networks]) / spread[:, None]
    offsets = np.hstack([network.intercepts_[0] for network in networks]) - mean @ layer
    outputs = np.vstack([network.coefs_[1] for network in networks]).ravel() / NETWORKS
    rows = zip(table.columns, np.column_stack([low, high, layer]), strict=True)
    return (
        '"""The network that weighs the evidence for a head, by `scripts/refit_spine_heads.py`.\n\n'
        "Fitted to generated stacks, and to Nancy Luo's marks on one stack of PyMapManager-Data.\n"
        '"""\n\n# The lowest and highest value learnt from, and the weight on each hidden unit.\n'
        + "EVIDENCE = {\n"
        + "".join(f'    "{name}": {_literal(row, 8)},\n' for name, row in rows)
        + f"}}\nOFFSETS = {_literal(offsets, 4)}\nOUTPUTS = {_literal(outputs, 4)}\n"
        + f"OUTPUT_OFFSET = {np.mean([network.intercepts_[1] for network in networks]):.3f}\n"
    )


def _distances(blobs: Blobs, points: Floats) -> Floats:
    return np.linalg.norm((blobs.points[:, None] - points) * blobs.neurites.squash, axis=2)


def _network(values: Floats, labels: pd.Series, weights: pd.Series, seed: int) -> MLPClassifier:
    network = MLPClassifier(
        (UNITS,), "tanh", solver="lbfgs", alpha=PENALTY, max_iter=150, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return network.fit(values, labels, sample_weight=weights)


def _literal(numbers: Floats, indent: int) -> str:
    lines = textwrap.wrap(" ".join(f"{number:.3f}" for number in numbers), 88)
    return (
        '"""\n' + "".join(f"{' ' * indent}{line}\n" for line in lines) + " " * (indent - 4) + '"""'
    )


def main() -> None:
    """Fit the networks and write them into the package."""
    tables = [labelled_by_marks(blobs_of(stack), "day0") for stack in retakings("day0")]
    for scene, stack in map(generated_field, range(FIELDS)):
        tables.append(labelled_by_scene(blobs_of(stack), scene))
    TARGET.write_text(fitted_module(tables), encoding="utf-8")


if __name__ == "__main__":
    main()
