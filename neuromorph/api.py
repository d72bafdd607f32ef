"""Every stage as one function from files to files. docs/python.md shows their use."""

from neuromorph.errors import NeuromorphError
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.pipeline.angles import compare_angles, fit_angles, sample_angles
from neuromorph.pipeline.arbor.compare import compare_arbors
from neuromorph.pipeline.arbor.fit import fit_arbors
from neuromorph.pipeline.arbor.measure import measure_arbors
from neuromorph.pipeline.arbor.simulate import simulate_arbors
from neuromorph.pipeline.classifying.classify import classify
from neuromorph.pipeline.clustering.assign import assign
from neuromorph.pipeline.clustering.cluster import cluster
from neuromorph.pipeline.compare import compare
from neuromorph.pipeline.config import load_settings
from neuromorph.pipeline.demo import demo
from neuromorph.pipeline.explaining.explain import explain
from neuromorph.pipeline.inspection import inspect
from neuromorph.pipeline.mesh_stages import convert, features, repair, segment
from neuromorph.pipeline.run import run
from neuromorph.pipeline.simulating.realism import realism
from neuromorph.pipeline.simulating.simulate import simulate
from neuromorph.pipeline.tips import fit_tips, simulate_tips
from neuromorph.settings.root import Settings

__all__ = [
    "NeuromorphError",
    "Settings",
    "assign",
    "classify",
    "cluster",
    "compare",
    "compare_angles",
    "compare_arbors",
    "convert",
    "demo",
    "explain",
    "features",
    "fit_angles",
    "fit_arbors",
    "fit_tips",
    "inspect",
    "load_settings",
    "measure_arbors",
    "read_mesh",
    "realism",
    "repair",
    "run",
    "sample_angles",
    "segment",
    "simulate",
    "simulate_arbors",
    "simulate_tips",
    "write_mesh",
]
