"""A mesh command on one mesh, through files."""

from pathlib import Path
from types import SimpleNamespace

from neuromorph import api
from tests.builders import sidecar_of, write_points


def written(command, mesh, base=None, **settings):
    """Each product with its mesh and its sidecar's keys. With no mesh, out/m.ply is the input."""
    source, output = (Path("m.ply"), "out") if mesh is not None else (Path("out/m.ply"), "next")
    if mesh is not None:
        api.write_mesh(source, mesh)
    points = None if base is None else write_points(Path("points.csv"), {"m": base})
    result = command(source, output, api.Settings(points=points, jobs=1, **settings))
    assert not result.failures
    return [
        SimpleNamespace(
            **sidecar_of(each.path) | {"name": each.name, "mesh": api.read_mesh(each.path)}
        )
        for each in result.products
    ]
