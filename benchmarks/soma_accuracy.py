"""Repair and segment on real neurons, against the authors' somas, and under other damage."""

import numpy as np
import pandas as pd
from trimesh import Trimesh
from trimesh.transformations import random_rotation_matrix

from benchmarks.harness import DATA, Figure, show
from benchmarks.soma_damage import DAMAGE, imaged
from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.distance import symmetric_maq, symmetric_rmse
from neuromorph.mesh.geometry import unit, volume
from neuromorph.mesh.solids import solid_of
from neuromorph.mesh.topology import is_closed, piece_labels
from neuromorph.soma.repair import Neuron, repair_neuron
from neuromorph.soma.segment import segment_somas

SOMAS = DATA / "somas"
EM_SOMA_VOLUME = 476.0
FLY_VOXEL = 0.008


class Cell:
    """A neuron of the data set: damaged and sound, the authors' soma, and what we make of it."""

    def __init__(self, name):
        self.damaged = read_mesh(SOMAS / "damaged" / name)
        self.sound = solid_of(read_mesh(SOMAS / "neurons" / name))
        self.reference = solid_of(read_mesh(SOMAS / "reference" / name))
        # Model-labelled from plots: along −Y in the cingulate cells, along +Y in the temporal ones.
        self.apical = np.array([0, -1 if "cing" in name else 1, 0])
        self.repaired = _repaired(self.damaged)
        self.soma = _somas(self.repaired)[0]

    def volume_error(self, repaired):
        return abs(volume(repaired) - self.sound.volume) / self.reference.volume


def figures():
    cells = [Cell(path.name) for path in sorted((SOMAS / "damaged").glob("*.ply"))]
    yield from _repair(cells)
    yield from _segment(cells)
    yield from _pole(cells)
    yield from _other_damage(cells)
    yield from _electron_microscopy()
    yield from _fly()


def _repair(cells):
    whole = sum(_is_whole(cell.repaired) for cell in cells)
    yield _count("Repair: closed and in one piece", whole, len(cells))
    worst = max(cell.volume_error(cell.repaired) for cell in cells)
    yield Figure("Repair: worst volume error, of the soma's", f"{worst:.2%}", "≤ 2%", worst <= 0.02)
    worst = max(symmetric_rmse(cell.repaired, cell.sound.surface) for cell in cells)
    yield Figure("Repair: worst RMSE", f"{worst:.3f} µm", "≤ 0.15 µm", worst <= 0.15)
    worst = max(symmetric_rmse(_repaired(c.sound.surface), c.sound.surface) for c in cells)
    yield Figure("Repair: worst RMSE of a sound neuron to itself", f"{worst:.3f} µm")


def _segment(cells):
    errors = np.array([symmetric_rmse(cell.soma.mesh, cell.reference.surface) for cell in cells])
    mean, worst = errors.mean(), errors.max()
    yield Figure("Segment: mean RMSE", f"{mean:.3f} µm", "≤ 0.458 µm", mean <= 0.458)
    yield Figure("Segment: worst RMSE", f"{worst:.3f} µm", "≤ 1 µm", worst <= 1)
    maq = symmetric_maq(*np.array([(volume(c.soma.mesh), c.reference.volume) for c in cells]).T)
    yield Figure("Segment: MAQ", f"{maq:.2%}", "≤ 3.08%", maq <= 0.0308)


def _pole(cells):
    right = sum(_is_apical(cell.soma, cell.apical) for cell in cells)
    yield _count("Pole: on the apical side", right, len(cells))
    rng, right = np.random.default_rng(0), 0
    for cell in cells:
        turn = random_rotation_matrix(rng.random(3))
        soma = _somas(_repaired(cell.damaged.copy().apply_transform(turn)))[0]
        right += _is_apical(soma, turn[:3, :3] @ cell.apical)
    yield _count("Pole: on the apical side after a random rotation", right, len(cells))
    lowest = min(cell.soma.pole.confidence for cell in cells)
    yield Figure("Pole: lowest confidence", f"{lowest:.2f}")


def _other_damage(cells):
    rng = np.random.default_rng(0)
    for spoil in DAMAGE:
        neurons, somas, right = [], [], 0
        for cell in cells:
            radius = (3 * cell.reference.volume / (4 * np.pi)) ** (1 / 3)
            repaired = _repaired(spoil(cell.sound.surface, cell.soma.mesh.center_mass, radius, rng))
            soma = _somas(repaired)[0]
            neurons.append(cell.volume_error(repaired))
            somas.append(abs(volume(soma.mesh) / volume(cell.soma.mesh) - 1))
            right += _is_whole(repaired) and _is_apical(soma, cell.apical)
        yield Figure(
            f"Damage, {spoil.__name__}: worst error of neuron and soma volume; closed and apical",
            f"{max(neurons):.1%}, {max(somas):.1%}; {right} of {len(cells)}",
            *(("soma ≤ 10%", max(somas) <= 0.1) if spoil is imaged else ()),
        )


def _electron_microscopy():
    neuron, raw, two = map(_em_somas, ("neuron.obj", "raw-soma.off", "two-somas.off"))
    error = volume(neuron[0]) / EM_SOMA_VOLUME - 1
    value = f"{volume(neuron[0]):.0f} µm³ ({error:+.1%})"
    yield Figure("EM neuron: soma volume", value, "476 µm³ ± 15%", abs(error) <= 0.15)
    for label, somas, expected in (("raw soma", raw, 1), ("two somas", two, 2)):
        volumes = " and ".join(f"{volume(soma):.0f}" for soma in somas)
        met = len(somas) == expected and all(map(_is_whole, somas))
        yield Figure(
            f"EM {label}: closed somas", f"{len(somas)}: {volumes} µm³", str(expected), met
        )


def _fly():
    centres = pd.read_csv(DATA / "fly" / "soma-centres.csv", index_col="name") * FLY_VOXEL
    for path in sorted((DATA / "fly").glob("*.ply")):
        mesh = read_mesh(path).apply_scale(FLY_VOXEL)
        neuron = repair_neuron(mesh)
        change = f"{volume(mesh):.0f} to {neuron.volume:.0f} µm³"
        yield Figure(f"Fly {path.stem}: volume before and after repair", change)
        try:
            found = [soma.mesh.center_mass for soma in segment_somas(neuron)]
        except InputError:
            found = []
        if int(path.stem) not in centres.index:
            yield Figure(f"Fly {path.stem}: somas", str(len(found)), "0", not found)
            continue
        gaps = [np.linalg.norm(centre - centres.loc[int(path.stem)]) for centre in found]
        value, met = ", ".join(f"{gap:.2f} µm" for gap in gaps), len(gaps) == 1 and gaps[0] <= 2
        yield Figure(f"Fly {path.stem}: each soma from the traced centre", value, "≤ 2 µm", met)


def _em_somas(name):
    mesh = read_mesh(DATA / "em" / name)
    in_microns = Trimesh(mesh.vertices / 1000, mesh.faces, process=False)
    return [soma.mesh for soma in _somas(_repaired(in_microns))]


def _repaired(mesh):
    return repair_neuron(mesh).mesh


def _somas(neuron):
    return segment_somas(Neuron(mesh=neuron))


def _is_whole(mesh):
    return is_closed(mesh) and not piece_labels(mesh).any()


def _is_apical(soma, direction):
    """Whether the pole lies within 45° of the direction."""
    return bool(unit(soma.pole.point - soma.mesh.center_mass) @ direction > np.sqrt(0.5))


def _count(measure, right, total):
    return Figure(measure, f"{right} of {total}", "all", right == total)


if __name__ == "__main__":
    show(figures())
