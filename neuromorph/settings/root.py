"""All the settings of a run."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator

from neuromorph.errors import UsageError
from neuromorph.settings.angles import AngleSettings
from neuromorph.settings.arbor import ArborSettings
from neuromorph.settings.assemble import AssembleSettings
from neuromorph.settings.cluster import ClusterSettings
from neuromorph.settings.explain import ExplainSettings
from neuromorph.settings.features import FeatureSettings
from neuromorph.settings.imaging import ImagingSettings
from neuromorph.settings.limits import Limits
from neuromorph.settings.review import ReviewSettings
from neuromorph.settings.section import Section
from neuromorph.settings.simulate import SimulateSettings
from neuromorph.settings.soma import RepairSettings, SegmentSettings
from neuromorph.settings.spine import DetectSettings, SpineRepairSettings
from neuromorph.settings.stack import StackSettings, VrmlSettings
from neuromorph.settings.study import StudySettings
from neuromorph.settings.tips import TipSettings
from neuromorph.settings.trace import TraceSettings

Kind = Literal["soma", "spine"]

MICRONS_PER_UNIT = {"um": 1.0, "nm": 1e-3, "mm": 1e3}
_MICRON_SPELLINGS = {"µm", "μm", "micron", "microns"}


class Settings(Section):
    """Everything that a configuration file, `--set` or a flag can say."""

    input: tuple[Path, ...] = Field((), description="Files or folders that `run` starts from.")
    output: Path = Field(Path("results"), description="The folder that `run` writes to.")
    stages: tuple[str, ...] | None = Field(
        None, description="The stages that `run` goes through; null takes those that fit the input."
    )
    kind: Kind | None = Field(
        None, description="soma or spine; null takes what the input's sidecar says, or else soma."
    )
    units: Literal["um", "nm", "mm"] | PositiveFloat = Field(
        "um", description="The unit of the input files: um, nm, mm, or a number of µm per unit."
    )
    z_scale: PositiveFloat | Literal["auto"] = Field(
        1.0, description="Factor on z that undoes confocal stretch; auto estimates it from spines."
    )
    voxel_size: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = Field(
        None, description="X, Y and Z size of a stack's voxels in µm; null reads it from the file."
    )
    points: Path | None = Field(
        None, description="The bases: a table of name, x, y, z, or Imaris measurement points."
    )
    dendrites: Path | None = Field(
        None, description="The dendrite mesh that the spines sit on, or a folder of them."
    )
    corrections: Path | None = Field(
        None, description="Corrections to what `segment` finds: a table of name, action, x, y, z."
    )
    folders: str | None = Field(
        None,
        description="What the input's folders stand for, as in genotype/animal/dendrite.",
    )
    seed: int = Field(0, ge=0, description="Seed of every random choice.")
    jobs: int | None = Field(
        None, ge=1, description="Worker processes; null takes the CPUs that the process is given."
    )
    scheduler: str | None = Field(
        None, description="Address of a Dask scheduler to work on; null works on this machine."
    )
    force: bool = Field(False, description="Redo work that is up to date.")

    stack: StackSettings = Field(default_factory=StackSettings)
    vrml: VrmlSettings = Field(default_factory=VrmlSettings)
    repair: RepairSettings = Field(default_factory=RepairSettings)
    segment: SegmentSettings = Field(default_factory=SegmentSettings)
    spine_repair: SpineRepairSettings = Field(default_factory=SpineRepairSettings)
    detect: DetectSettings = Field(default_factory=DetectSettings)
    features: FeatureSettings = Field(default_factory=FeatureSettings)
    cluster: ClusterSettings = Field(default_factory=ClusterSettings)
    explain: ExplainSettings = Field(default_factory=ExplainSettings)
    simulate: SimulateSettings = Field(default_factory=SimulateSettings)
    arbor: ArborSettings = Field(default_factory=ArborSettings)
    angles: AngleSettings = Field(default_factory=AngleSettings)
    tips: TipSettings = Field(default_factory=TipSettings)
    study: StudySettings = Field(default_factory=StudySettings)
    trace: TraceSettings = Field(default_factory=TraceSettings)
    assemble: AssembleSettings = Field(default_factory=AssembleSettings)
    imaging: ImagingSettings = Field(default_factory=ImagingSettings)
    review: ReviewSettings = Field(default_factory=ReviewSettings)
    limits: Limits = Field(default_factory=Limits)

    @property
    def scale(self) -> float:
        """µm per unit of the input files."""
        return MICRONS_PER_UNIT[self.units] if isinstance(self.units, str) else self.units

    def replace(self, **changes: Any) -> Self:
        """A copy with some top-level settings changed."""
        return self.model_copy(update=changes)

    @field_validator("input", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | Path) else value

    @field_validator("stages", "voxel_size", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        return [part.strip() for part in value.split(",")] if isinstance(value, str) else value

    @field_validator("kind", "units", "z_scale", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        word = value.strip().lower()
        return "um" if word in _MICRON_SPELLINGS else word


DEFAULTS = Settings()


def as_settings(settings: Section | None) -> Settings:
    """Whole settings from whole settings, from one of their sections, or from nothing."""
    if settings is None or isinstance(settings, Settings):
        return settings or DEFAULTS
    for name, section in DEFAULTS:
        if isinstance(section, Section) and isinstance(settings, type(section)):
            return DEFAULTS.replace(**{name: settings})
    raise UsageError(
        f"settings: give a Settings or one of its sections, not a {type(settings).__name__}."
    )
