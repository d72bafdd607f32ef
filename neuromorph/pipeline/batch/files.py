"""What can be learnt of the input files without parsing a mesh."""

from collections.abc import Sequence

from neuromorph.errors import UsageError
from neuromorph.io.sidecars import Sidecar, read_sidecar
from neuromorph.pipeline.batch.job import MeshFile
from neuromorph.pipeline.hashing import file_hash
from neuromorph.pipeline.inputs import Source

NO_SIDECAR = Sidecar()


def open_mesh_file(source: Source) -> MeshFile:
    """Hash a file and read its sidecar, keeping only what bears on the next stage."""
    sidecar = NO_SIDECAR
    if own := read_sidecar(source.path):
        sidecar = Sidecar(own.kind, own.base, own.base_source, scale=own.scale, z_scale=own.z_scale)
    return MeshFile(source.name, source.path, sidecar, file_hash(source.path))


def common_kind(files: Sequence[MeshFile]) -> str | None:
    """The kind that the sidecars name, if any does."""
    examples = {file.sidecar.kind: file.name for file in files if file.sidecar.kind}
    if len(examples) > 1:
        raise UsageError(
            f"the input mixes somas ({examples['soma']}) and spines ({examples['spine']}). "
            "Give each kind its own command."
        )
    return next(iter(examples), None)
