"""Settings for turning image stacks and VRML exports into meshes."""

from typing import Literal

from pydantic import Field

from neuromorph.settings.section import Section


class StackSettings(Section):
    """Finding the surfaces in an image stack."""

    content: Literal["auto", "intensity", "mask", "labels"] = Field(
        "auto", description="What the voxels hold: intensity, mask or labels; auto tells by them."
    )
    channel: int | None = Field(
        None,
        ge=1,
        description="The channel, counted from 1; null takes the first that shows something.",
    )
    image: int | None = Field(
        None,
        ge=1,
        description="The series or position, counted from 1; null takes the first stack.",
    )
    slices: Literal["auto", "channels", "times", "images"] = Field(
        "auto", description="What a file calls its slices, if it has stored them as something else."
    )
    background: Literal["auto", "dark", "bright"] | int = Field(
        "auto",
        description="The background: dark, bright, or its value in a mask or among labels; "
        "auto takes what surrounds the objects.",
    )
    time_point: int | None = Field(
        None, ge=1, description="The time point, counted from 1; null takes the first and says so."
    )
    threshold: float | None = Field(
        None, description="The intensity at the surface; null finds it by Otsu's method."
    )
    smoothing: float = Field(
        0.7, ge=0, description="Gaussian blur against noise in intensities, in the finest voxels."
    )
    smallest_piece: int = Field(
        27, ge=1, description="A piece with fewer voxels is a speck, and is dropped."
    )


class VrmlSettings(Section):
    """Splitting a VRML export or an OBJ file into objects."""

    objects: Literal["auto", "groups", "shapes", "file"] = Field(
        "auto",
        description="What makes one object: each named group, each shape or the whole file; "
        "auto joins the shapes of a group that overlap or lie close.",
    )
