"""Where a stage's results go: a folder of meshes, one mesh file, or a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.pipeline.batch.ledger import Ledger
from neuromorph.pipeline.inputs import absolute


@dataclass(frozen=True)
class Destination:
    """A folder, and the one `file` in it if the user named one."""

    folder: Path
    file: Path | None = None
    is_table: bool = False
    suffix: str = ".ply"

    @classmethod
    def for_meshes(cls, output: Path, inputs: Sequence[Path]) -> Self:
        """`output` is a file if it ends like a mesh, and otherwise a folder."""
        path = absolute(output)
        if path.suffix.lower() in suffixes.MESHES and not path.is_dir():
            return cls(path.parent, path, suffix=path.suffix)
        if path.is_file():
            raise UsageError(f"{output}: this is a file. Give -o a folder, or a mesh file's name.")
        if path.is_dir() and any(given.is_dir() and given.samefile(path) for given in inputs):
            raise UsageError(
                f"{output}: this is the input folder, whose files could be written over. "
                "Choose another output with -o."
            )
        return cls(path)

    @classmethod
    def for_table(cls, output: Path) -> Self:
        """`output` is a CSV file, or a folder to put features.csv in."""
        path = absolute(output)
        if path.is_dir() or not path.suffix:
            path /= "features.csv"
        return cls(path.parent, path, is_table=True)

    @property
    def mesh_file(self) -> Path | None:
        """The one mesh file that the user named, if so."""
        return None if self.is_table else self.file

    @property
    def ledger(self) -> Ledger:
        """The records of what was written here."""
        return Ledger(self.folder, self.file.name if self.file else "meshes")

    def mesh_path(self, name: str) -> str:
        """The file of the product `name`, counted from the folder."""
        return name + self.suffix
