"""`neuromorph init`."""

from pathlib import Path

import click

from neuromorph.cli.console import show_messages
from neuromorph.cli.options import PATH
from neuromorph.errors import UsageError


@click.command("init")
@click.option(
    "--kind",
    type=click.Choice(["soma", "spine"], case_sensitive=False),
    default="soma",
    show_default=True,
    help="What the run is about.",
)
@click.option(
    "-o",
    "--output",
    type=PATH,
    default="neuromorph.yaml",
    show_default=True,
    help="The file to write, or - to print it.",
)
@click.option("--all", "everything", is_flag=True, help="Hold the settings of every command.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(kind: str, output: Path, everything: bool, force: bool) -> None:
    """Write a commented configuration with every default."""
    from neuromorph.io.atomic import write_text
    from neuromorph.settings.catalogue import template
    from neuromorph.settings.root import DEFAULTS

    text = template(kind, everything=everything)
    if str(output) == "-":
        click.echo(text, nl=False)
        return
    path = output / "neuromorph.yaml" if output.is_dir() else output
    if path.exists() and not force:
        raise UsageError(f"{path}: it exists already. Choose another with -o, or give --force.")
    if path.is_file() and path.read_bytes() != text.encode():
        from neuromorph.pipeline.engine.outputs import Outputs

        show_messages(click.get_current_context(), quiet=False, verbose=False)
        Outputs(path.parent, DEFAULTS, ()).set_aside(path, "was in the way")
    write_text(path, text)
    click.echo(f"Wrote {path}. Set its input, then: neuromorph run {path}", err=True)
