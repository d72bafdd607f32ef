from io import BytesIO

import numpy as np
import trimesh
from PIL import Image

from neuromorph.io.meshes import write_mesh
from neuromorph.io.sidecars import Sidecar, write_sidecar
from neuromorph.phantoms.spines import ball_on_tube
from neuromorph.pipeline.engine.inputs import Source
from neuromorph.pipeline.engine.stage import Job
from neuromorph.pipeline.meshes.files import open_mesh_file
from neuromorph.pipeline.stages.explain_gallery import RunRecord, checks_of
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import Settings


def grey_share(tile):
    pixels = np.asarray(Image.open(BytesIO(tile.picture.content)), int)
    return np.mean((pixels.max(axis=2) < 245) & (np.ptp(pixels, axis=2) < 15))


def test_warned_objects_come_first_and_a_cut_one_stands_on_its_dendrite(tmp_path):
    in_nanometres = trimesh.creation.box(bounds=[(-900, -900, -500), (900, 900, 0)])
    write_mesh(dendrite := tmp_path / "dendrite.ply", in_nanometres)
    histories = {
        "plain": {},
        "cut": {"stage": "segment", "source": dendrite, "scale": 1e-3, "warnings": ("odd",)},
        "damaged": {},
    }
    jobs = []
    for name, history in histories.items():
        write_mesh(path := tmp_path / f"{name}.ply", ball_on_tube().mesh)
        write_sidecar(path, Sidecar("spine", (0, 0, 0), **history))
        jobs.append(Job(name, {"file": open_mesh_file(Source(name, path))}, ()))
    (tmp_path / "damaged.ply").write_text("")
    settings = Settings(kind="spine", jobs=1)

    with Executor(settings) as executor:
        cut, plain, damaged = checks_of(RunRecord(tuple(jobs), settings), 9, executor).tiles
    assert (cut.name, cut.warnings) == ("cut", ("odd",))
    assert grey_share(cut) > 0.15 > 0.02 > grey_share(plain)
    assert damaged.picture is None
    assert "empty" in damaged.fault
