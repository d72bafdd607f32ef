"""`neuromorph simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from neuromorph.cli.options import PATH, setting, with_settings

if TYPE_CHECKING:
    from neuromorph.settings.root import Settings


@click.command("simulate")
@click.argument("model", type=PATH)
@setting("-n", "simulate.count", "--count", type=int, help="How many to draw. [default: 100]")
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="Folder to write to.")
@setting(
    "--cluster", "simulate.cluster", type=int, metavar="K", help="Draw from this cluster only."
)
@setting("--mix", "simulate.mix", metavar="A,B,..", help="A share or count for each cluster.")
@setting(
    "--group",
    "simulate.group",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Mix the clusters as they are mixed in this group.",
)
@setting("--groups", "simulate.groups", type=PATH, help="The table of names and groups.")
@setting(
    "--assignments",
    "simulate.assignments",
    "assignments_table",
    type=PATH,
    help="The clusters of those names. [default: the file beside MODEL]",
)
@setting(
    "--where",
    "simulate.where",
    multiple=True,
    metavar="CONDITION",
    help='Keep only objects that meet it, like "volume>0.3".',
)
@setting(
    "--format",
    "simulate.format",
    type=click.Choice(["ply", "obj", "stl", "glb"], case_sensitive=False),
    help="The meshes' format. [default: ply]",
)
@setting(
    "--resolution",
    "simulate.resolution",
    type=int,
    metavar="0-4",
    help="Rounds of subdivision: 416 faces, times 4 for each. [default: 1]",
)
@setting("--meshes/--no-meshes", "simulate.meshes", help="Write the meshes, or only their table.")
@with_settings("kind", "seed", "jobs")
def command(model: Path, output: Path, settings: "Settings") -> None:
    """Draw new somas or spines from a MODEL.

    MODEL is a model.json that `cluster` wrote, or one of the shipped human-spines and human-somas.
    DIR gets a closed mesh for each object, features.csv, clusters.csv and contact-sheet.png.
    """
    from neuromorph.pipeline.stages.simulate import simulate

    simulate(model, output, settings)
