"""Settings for repairing spines and finding them on dendrites."""

from pydantic import Field

from neuromorph.settings.section import Section


class SpineRepairSettings(Section):
    """When a spine needs repair, and when it is beyond it."""

    base_tolerance: float = Field(
        0.06,
        gt=0,
        le=1,
        description="A spine is detached if its base is further off than this share of its length.",
    )
    max_invented_volume: float = Field(
        0.5,
        gt=0,
        le=1,
        description="A spine is refused if repair would add more than this share of its volume.",
    )
    max_invented_length: float = Field(
        0.7,
        gt=0,
        le=1,
        description="A spine is refused if gaps make up more than this share of its length.",
    )


class DetectSettings(Section):
    """Which protrusions of a dendrite count as spines."""

    min_length: float = Field(
        0.25, gt=0, description="A protrusion shorter than this is roughness, in µm."
    )
    max_length: float = Field(
        5.0, gt=0, description="A protrusion longer than this is a side branch, in µm."
    )
    max_base_width: float = Field(
        1.5, gt=0, description="A protrusion with a wider base is a swelling of the shaft, in µm."
    )
    max_gap: float = Field(
        1.0,
        ge=0,
        description="A loose piece this near the dendrite is a detached spine, in µm; 0 for none.",
    )
