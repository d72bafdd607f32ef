"""Settings for reading, measuring and learning arbors."""

from typing import Literal

from pydantic import Field

from neuromorph.settings.section import Section


class ArborSettings(Section):
    """Tracings of dendritic arbors."""

    neurites: Literal["basal", "all"] = Field(
        "basal", description="Which trees to use: the basal dendrites, or all."
    )
    max_gap: float = Field(
        5.0, ge=0, description="Widest gap bridged to reattach a branch that has no parent, in µm."
    )
    find_apical: bool = Field(
        True, description="Where no tree is labelled apical, take one that far outreaches the rest."
    )
    drop_axon_branches: bool = Field(
        False, description="Leave an axon that starts on a basal dendrite out of the measures."
    )
    step: float = Field(
        1.0, ge=0.1, description="Spacing at which tracings are resampled and grown, in µm."
    )
    sholl_step: float = Field(
        10.0, ge=0.1, description="Distance between the spheres of a Sholl profile, in µm."
    )
    figures: bool = Field(True, description="Draw the figures of `arbor fit` and `arbor compare`.")
