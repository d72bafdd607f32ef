"""How much one file or one object may ask of the machine."""

from pydantic import Field

from neuromorph.errors import InputError
from neuromorph.settings.section import Section


class Limits(Section):
    """Limits that keep one bad file from taking the machine. All lie well above real data."""

    seconds: float = Field(1800, gt=0, description="Time allowed for one object, in seconds.")
    memory_gb: float = Field(8, gt=0, description="Memory allowed for one worker, in GB.")
    faces: int = Field(50_000_000, ge=1, description="Most faces, or vertices, in one mesh file.")
    voxels: int = Field(2_000_000_000, ge=1, description="Most voxels in one image stack.")
    nesting: int = Field(200, ge=1, description="Deepest nesting in a VRML, ASC or YAML file.")
    rows: int = Field(10_000_000, ge=1, description="Most rows in a table or points in a tracing.")

    def check(self, limit: str, count: int, what: str = "") -> None:
        """Refuse a file that holds or announces `count` of something, if that is past `limit`."""
        most = getattr(self, limit)
        if count > most:
            raise InputError(
                f"{count:,} {what or limit} are past the limit of {most:,}. "
                f"If the file is sound, raise it with --set limits.{limit}=N."
            )


DEFAULT_LIMITS = Limits()
