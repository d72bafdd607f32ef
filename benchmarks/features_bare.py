"""The least that measuring a folder of confocal spines can cost: reading and exact geodesics."""

import csv
import sys
from pathlib import Path

import numpy as np
import trimesh
from pygeodesic.geodesic import PyGeodesicAlgorithmExact

STRETCH = np.array([1, 1, 0.25])


def main(folder: Path) -> None:
    with (folder / "points.csv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    for name, *base in rows:
        mesh = trimesh.load_mesh(folder / f"{name}.off", process=False)
        vertices = np.asarray(mesh.vertices) * STRETCH
        source = np.linalg.norm(vertices - np.array(base, float) * STRETCH, axis=1).argmin()
        PyGeodesicAlgorithmExact(vertices, mesh.faces).geodesicDistances(np.array([source]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
