"""Settings for measuring and classifying shapes."""

from typing import Literal

from pydantic import Field

from neuromorph.settings.section import Section

# Ω·cm. Models of pyramidal cells mostly take 100 to 250.
RESISTIVITY = 150.0


class FeatureSettings(Section):
    """How a soma or spine is cut into rings and measured."""

    regions: int = Field(
        7,
        ge=2,
        le=100,
        description="Regions of equal geodesic range from base to tip; a ring parts each two.",
    )
    geodesics: Literal["exact", "heat"] = Field(
        "exact",
        description="How distance along the surface is found; heat is off by about 5%.",
    )
    resistivity: float = Field(
        RESISTIVITY,
        gt=0,
        description="Of the cytoplasm, for neck_resistance and for NEURON models, in Ω·cm.",
    )
