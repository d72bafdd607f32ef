"""Settings for finding spines in a stack of intensities."""

from pydantic import Field

from neuromorph.settings.section import Section


class ImagingSettings(Section):
    """Finding spines in a stack of intensities."""

    min_confidence: float = Field(
        0.53, gt=0, lt=1, description="A head with a lower confidence is not counted as a spine."
    )
    reach: float = Field(
        3.5, ge=1, le=10, description="Heads are sought this far from the shaft's wall, in µm."
    )
    keep_axons: bool = Field(
        False, description="Count dim neurites with next to no spines as dendrites too."
    )
