import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

from neuromorph.api import convert, features
from neuromorph.io.meshes import read_mesh
from neuromorph.io.tables.points import read_points
from neuromorph.settings.root import Settings
from tests import builders
from tests.builders import ball, ball_voxels, rows_of, sidecar_of, vrml_objects, write_imagej


def test_an_export_with_its_points_gives_the_features_of_the_meshes():
    names, points = read_points(Path("points.csv"))
    objects = {name.replace("/", "_"): read_mesh(Path(f"in/{name}.ply")) for name in names}
    Path("imaris").mkdir()
    Path("imaris/d.wrl").write_text(vrml_objects(objects))
    Path("imaris/points.wrl").write_text(builders.vrml_points(points[::-1]))
    features("in", "meshes.csv", Settings(kind="spine", points="points.csv"))
    batch = features("imaris", "export.csv", Settings(kind="spine", points="imaris/points.wrl"))
    assert not batch.failures
    assert [job.inputs["point"] for job in batch.jobs] == [
        pytest.approx(p) for _, p in sorted(zip(names, points, strict=True))
    ]
    for name, row in rows_of(Path("meshes.csv")).items():
        twin = rows_of(Path("export.csv"))[f"d/{name.replace('/', '_')}"]
        assert float(twin["length"]) == pytest.approx(float(row["length"]), rel=0.01)


def test_the_outputs_follow_the_objects_in_a_file():
    def converted(text):
        Path("d.wrl").write_text(text)
        convert(["d.wrl", "in/a/spine_0.ply"], "out")
        meshes = [path.relative_to("out").as_posix() for path in Path("out").rglob("*.ply")]
        meshes = sorted(path for path in meshes if "_replaced" not in path)
        return meshes[:-1], list(rows_of(Path("out/status.csv")))[:-1]

    two = vrml_objects({"a": ball(), "../b": ball(1, (5, 0, 0))})
    assert converted(two) == (["d/__b.ply", "d/a.ply"], ["d/__b", "d/a"])
    assert sidecar_of(Path("out/d/a.ply"))["source"] == "../../d.wrl"
    assert converted("ruined") == ([], ["d"])
    assert converted(two)[1] == ["d/__b", "d/a"]
    assert converted(vrml_objects({"a": ball()})) == (["d.ply"], ["d"])


def test_a_stack_gives_its_volume_in_any_unit_or_asks_for_a_voxel_size(cli):
    voxels = ball_voxels().astype(np.uint8) * 255
    Path("stacks").mkdir()
    write_imagej(Path("stacks/um.tif"), voxels)
    write_imagej(Path("stacks/nm.tif"), voxels, (50, 50, 200), "nm")
    builders.write_ims(Path("stacks/imaris.ims"), [voxels], (0.05, 0.05, 0.2), (-1.6,) * 3)
    tifffile.imwrite("stacks/bare.tif", voxels, imagej=True)
    done = cli("convert", "stacks", "-o", "out")
    assert done.exit_code == 1
    assert "bare.tif: the stack stores no voxel size" in done.stderr
    assert "Give one with --voxel-size" in done.stderr
    cli("convert", "stacks/bare.tif", "-o", "out/bare.ply", "--voxel-size", "0.05,0.05,0.2")
    for name in ("um", "nm", "imaris", "bare"):
        assert read_mesh(Path(f"out/{name}.ply")).volume == pytest.approx(4.19, rel=0.05)
    assert read_mesh(Path("out/imaris.ply")).center_mass == pytest.approx([0, 0, 0], abs=0.01)


def test_the_real_stack_asks_for_a_voxel_size_and_converts_with_one(data):
    shutil.copy(data / "stacks" / "soma-and-neurite.tif", "s.tif")
    assert "--voxel-size" in convert("s.tif", "out").failures[0].reason
    [product] = convert("s.tif", "out", Settings(voxel_size=(0.5, 0.5, 1))).products
    assert read_mesh(product.path).is_watertight
