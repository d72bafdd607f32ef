"""Screened Poisson reconstruction (Kazhdan and Hoppe 2013), which closes an open surface."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError, MissingDependencyError, UsageError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import sums_by_label
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.sampling import Samples, principal_axes

# The solver stops refining where a cell holds under 1.5 samples.
SAMPLES_PER_CELL = 2
# The solver's cube is at least this much wider than the surface. Nearer walls flatten the caps over
# holes, by an amount that would jump with the depth of the octree.
LEAST_MARGIN = 2.0
LEAST_DEPTH = 5
# MeshLab fills the whole octree to depth 5, which triples the time for a soma and changes nothing.
FULL_DEPTH = 3
# Taubin's pair of steps, which evens out triangles without shrinking the surface.
RELAXATION = (0.5, -0.52)

MESHLAB_FILTER = "generate_surface_reconstruction_screened_poisson"
PYTHON_PACKAGES = {
    "pymeshlab": "pip install pymeshlab",
    "open3d": "pip install 'neuromorph[open3d]'",
}
SYSTEM_PACKAGES = {
    "pymeshlab": "sudo apt-get install libgl1 libopengl0 (Fedora: mesa-libGL libglvnd-opengl)",
    "open3d": "sudo apt-get install libgl1 libegl1 libgomp1 libusb-1.0-0",
}


def poisson_surface(samples: Samples, cell: float, engine: str = "pymeshlab") -> Trimesh:
    """The closed, outward surface through the samples, with detail down to `cell`.

    It may be in several pieces. Give `SAMPLES_PER_CELL` samples to each square cell of surface.
    """
    # The solvers work in single precision on a grid along the axes. In the samples' own frame,
    # neither the position nor the orientation of the input changes the result.
    centre, axes = samples.points.mean(axis=0), principal_axes(samples.points)
    local = Samples(
        (samples.points - centre) @ axes.T / cell, samples.normals @ axes.T, samples.faces
    )
    width = np.ptp(local.points, axis=0).max()
    depth = max(LEAST_DEPTH, int(np.ceil(np.log2(LEAST_MARGIN * width))))
    vertices, faces = SOLVERS[engine](_load_engine(engine), local, depth, 2**depth / width)
    if not len(faces):
        raise InputError("no closed surface fits the mesh. Check that it encloses a volume.")
    placed = Trimesh(_relaxed(vertices, faces) * cell @ axes + centre, faces, process=False)
    return closed_surface(clean(placed).mesh)


def require_engine(engine: str) -> None:
    """Say in one line what to install if an engine is missing, without the cost of loading it."""
    if find_spec(engine) is None:
        raise MissingDependencyError(
            f"the Poisson engine {engine} is not installed. Run: {PYTHON_PACKAGES[engine]}"
        )


def _load_engine(engine: str) -> ModuleType:
    require_engine(engine)
    is_too_late = sys.platform == "linux" and "neuron.hoc" in sys.modules
    if is_too_late and engine == "pymeshlab" and engine not in sys.modules:
        raise UsageError("pymeshlab crashes if it loads after NEURON. Import pymeshlab first.")
    try:
        module = import_module(engine)
    except (ImportError, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise _lacking_library(engine, cause) from error
    # pymeshlab can also load with only some of its plugins, which it reports as a warning.
    if engine == "pymeshlab" and not hasattr(module.MeshSet, MESHLAB_FILTER):
        raise _lacking_library(engine, "its Poisson plugin did not load")
    return module


def _lacking_library(engine: str, cause: str) -> MissingDependencyError:
    return MissingDependencyError(
        f"{engine} needs a system library ({cause}). Run: {SYSTEM_PACKAGES[engine]}"
    )


def _with_pymeshlab(
    pymeshlab: ModuleType, samples: Samples, depth: int, margin: float
) -> tuple[Floats, Ints]:
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(vertex_matrix=samples.points, v_normals_matrix=samples.normals))
    # More than one thread adds in an order that differs from run to run.
    meshes.apply_filter(MESHLAB_FILTER, depth=depth, fulldepth=FULL_DEPTH, scale=margin, threads=1)
    return meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()


def _with_open3d(
    open3d: ModuleType, samples: Samples, depth: int, margin: float
) -> tuple[Floats, Ints]:
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(samples.points))
    cloud.normals = open3d.utility.Vector3dVector(samples.normals)
    mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(
        cloud, depth=depth, scale=margin, n_threads=1
    )
    return np.array(mesh.vertices), np.array(mesh.triangles)


SOLVERS: dict[str, Callable[[ModuleType, Samples, int, float], tuple[Floats, Ints]]] = {
    "pymeshlab": _with_pymeshlab,
    "open3d": _with_open3d,
}


def _relaxed(vertices: Floats, faces: Ints) -> Floats:
    """The vertices moved so that marching cubes' slivers and coincident points open up."""
    start, end = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    degree = np.maximum(np.bincount(start, minlength=len(vertices)), 1)[:, None]
    for step in RELAXATION:
        pull = sums_by_label(start, vertices[end] - vertices[start], len(vertices))
        vertices = vertices + step * pull / degree
    return vertices
