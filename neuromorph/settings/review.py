"""Settings for the page on which spines and somas are checked."""

from pydantic import Field

from neuromorph.settings.section import Section


class ReviewSettings(Section):
    """How the review page shows the objects."""

    blind: bool = Field(False, description="Hide the names and shuffle the order, for good.")
    max_page_mb: float = Field(
        40.0, ge=0, description="Meshes of more MB than this go in a folder beside the page."
    )
