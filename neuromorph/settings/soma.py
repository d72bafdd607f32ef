"""Settings for repairing neurons and cutting out somas."""

from typing import Literal

from pydantic import Field

from neuromorph.settings.section import Section


class RepairSettings(Section):
    """Repairing neurons."""

    rays: int = Field(32, ge=8, le=1024, description="Rays a face for the ambient occlusion.")
    smallest_cavity: float = Field(
        2.0, gt=0, description="A hollow that holds less than this is left as it is, in µm³."
    )
    rebuild: Literal["auto", "always"] = Field(
        "auto",
        description="When to rebuild the whole surface by Poisson: auto does so only if lids "
        "cannot close the damage.",
    )
    engine: Literal["pymeshlab", "open3d"] = Field(
        "pymeshlab", description="The Poisson engine, for repair and segment alike."
    )
    resolution: float = Field(
        0.3, gt=0, description="The finest detail that a rebuilt neuron keeps, in µm."
    )
    checks: bool = Field(False, description="Also write each neuron coloured by its occlusion.")


class SegmentSettings(Section):
    """Cutting somas out of neurons."""

    rays: int = Field(32, ge=8, le=1024, description="Rays a face for the shape diameter.")
    smallest_soma: float = Field(
        3.0, gt=0, description="A body with a smaller shape diameter is not a soma, in µm."
    )
    detail: int = Field(
        20,
        ge=8,
        le=100,
        description="Poisson cells across a soma; twice as many give four times the faces.",
    )
    checks: bool = Field(
        False, description="Also write each neuron coloured by its shape diameter."
    )
