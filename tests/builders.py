"""Files as other programs write them, and readers for what neuromorph writes."""

import csv
import json
import sys

import h5py
import numpy as np
import tifffile
from trimesh import Trimesh, creation

from neuromorph.io.meshes import write_mesh
from neuromorph.phantoms import spines

NEUROMORPH = [sys.executable, "-m", "neuromorph"]
VRML_HEADER = "#VRML V2.0 utf8\n#Inventor V2.1 ascii\n"


def ball(radius=1.0, centre=(0, 0, 0), subdivisions=2):
    sphere = creation.icosphere(subdivisions, radius)
    return Trimesh(sphere.vertices + centre, sphere.faces, process=False)


def write_spines(folder, count=4):
    """Sound spines in two subfolders, and their bases by name."""
    bases = {}
    for i, spine in enumerate(spines.population(count, np.random.default_rng(1), damaged=0)):
        name = f"{'ab'[i % 2]}/spine_{i // 2}"
        write_mesh(folder / f"{name}.ply", spine.mesh)
        bases[name] = spine.base
    return bases


def write_points(path, bases):
    rows = "".join(f"{name},{x},{y},{z}\n" for name, (x, y, z) in bases.items())
    path.write_text("name,x,y,z\n" + rows)
    return path


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def sidecar_of(mesh):
    return json.loads(mesh.with_suffix(".json").read_text())


def results_in(folder):
    """The content of every file below a folder, without the times in status tables."""
    files = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {
        name: [row | {"seconds": ""} for row in rows_of(path).values()]
        if name.endswith("status.csv")
        else path.read_bytes()
        for name, path in files.items()
        if not name.endswith("status.csv.record")
    }


def vrml_shape(mesh, coordinates=None, first=0, extra=""):
    points = ",\n".join(f"{x:.9g} {y:.9g} {z:.9g}" for x, y, z in mesh.vertices.tolist())
    faces = ",\n".join(f"{a}, {b}, {c}, -1" for a, b, c in (mesh.faces + first).tolist())
    coordinates = coordinates or f"Coordinate {{ point [ {points} ] }}"
    look = "appearance Appearance { material Material { diffuseColor 1 0 0 } }"
    geometry = f"IndexedFaceSet {{ coord {coordinates} coordIndex [ {faces} ] {extra} }}"
    return f"Shape {{ {look} geometry {geometry} }}\n"


def vrml_objects(objects):
    groups = (
        f"DEF {name} Group {{ children DEF _{i} Switch {{ whichChoice 0 choice "
        f"{vrml_shape(mesh)} }} }}\n"
        for i, (name, mesh) in enumerate(objects.items())
    )
    return f"{VRML_HEADER}DEF Scene Group {{ children [ {''.join(groups)} ] }}\n"


def vrml_points(points):
    sphere = "children Shape { geometry Sphere { radius 0.05 } }"
    spheres = (f"Transform {{ translation {x} {y} {z} {sphere} }}\n" for x, y, z in points)
    return VRML_HEADER + "".join(spheres)


def ball_voxels(size=(0.05, 0.05, 0.2), radii=(1, 1, 1), half=1.6):
    """A (z, y, x) mask of an ellipsoid in the middle of a cube."""
    x, y, z = (np.arange(-half, half, step) + step / 2 for step in size)
    a, b, c = radii
    return (x / a) ** 2 + (y[:, None] / b) ** 2 + (z[:, None, None] / c) ** 2 <= 1


def write_imagej(path, voxels, size=(0.05, 0.05, 0.2), unit="um", axes="ZYX"):
    metadata = {"spacing": size[2], "unit": unit, "axes": axes}
    resolution = 1 / size[0], 1 / size[1]
    tifffile.imwrite(path, voxels, imagej=True, resolution=resolution, metadata=metadata)
    return path


def write_ims(path, channels, size, corner):
    """(z, y, x) channels, padded as Imaris pads them."""
    shape = channels[0].shape[::-1]
    facts = {"Unit": "um"} | dict(zip("XYZ", shape, strict=True))
    for i in range(3):
        facts |= {f"ExtMin{i}": corner[i], f"ExtMax{i}": corner[i] + size[i] * shape[i]}
    with h5py.File(path, "w") as file:
        for i, voxels in enumerate(channels):
            padded = np.pad(voxels, (0, 5), constant_values=200)
            file[f"DataSet/ResolutionLevel 0/TimePoint 0/Channel {i}/Data"] = padded
        attributes = file.create_group("DataSetInfo/Image").attrs
        for key, value in facts.items():
            attributes[key] = np.frombuffer(str(value).encode(), "S1")
    return path
