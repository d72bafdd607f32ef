"""Settings for tracing a mesh."""

from pydantic import Field

from neuromorph.settings.section import Section


class TraceSettings(Section):
    """Tracing a mesh. What is shorter than `detect.max_length` is a spine or a twig."""

    max_gap: float = Field(
        2.0, ge=0, le=50, description="Widest gap between pieces that a branch may cross, in µm."
    )
    step: float = Field(0.5, ge=0.1, description="Spacing of the points in the SWC file, in µm.")
    checks: bool = Field(True, description="Draw each tracing over its mesh, in _checks.")
    distance_step: float = Field(
        50.0, ge=1, description="Width of the bands of distance in distances.csv, in µm."
    )
