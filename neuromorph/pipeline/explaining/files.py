"""The files that `explain` reads, and the folder for its figures."""

from dataclasses import dataclass
from pathlib import Path

FIGURES = "figures"


@dataclass(frozen=True)
class StudyFiles:
    """The features `table` and its `assignments`, and whichever of the others were given."""

    table: Path
    assignments: Path
    model: Path | None = None
    groups: Path | None = None
    classes: Path | None = None

    @property
    def given(self) -> dict[str, Path]:
        """The files by their role."""
        return {role: path for role, path in vars(self).items() if path}

    @property
    def names(self) -> dict[str, str]:
        """The files' names by their role. A report names no folder, as it is made to be shared."""
        return {role: path.name for role, path in self.given.items()}
