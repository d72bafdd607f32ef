"""The `neuromorph` command. A subcommand is imported only when it is called."""

import importlib
import io
import os
import sys
from typing import Any

import click
from click.shell_completion import CompletionItem

from neuromorph import __version__
from neuromorph.cli.console import printable
from neuromorph.errors import NeuromorphError
from neuromorph.parallel import ONE_THREAD

_SECTIONS = {
    "Getting started": {
        "demo": "Generate samples and run every stage on them.",
        "init": "Write a commented configuration.",
        "run": "Run every stage of a configuration that is out of date.",
        "inspect": "Show how meshes, stacks, tracings and tables would be read.",
    },
    "Meshes": {
        "convert": "Turn VRML, stacks and meshes into one mesh an object.",
        "repair": "Make each neuron or spine one closed surface.",
        "segment": "Cut somas out of neurons, or spines off dendrites.",
        "review": "Write a page on which to check and correct what segment found.",
        "trace": "Turn the mesh of a neuron into a tracing with radii.",
        "features": "Describe each soma or spine by a stack of ellipses.",
        "compare": "Measure how far two meshes, or two folders, differ.",
    },
    "Populations": {
        "classify": "Call each spine mushroom, stubby or thin.",
        "study": "Compare groups of animals, and write the report.",
        "cluster": "Find clusters in a table of lengths and angles.",
        "assign": "Place new objects in stored clusters.",
        "explain": "Write rules, tests and a report on the clusters.",
        "simulate": "Draw new meshes from a model.",
        "realism": "Test whether simulated rows can be told from real ones.",
        "assemble": "Put spines on tracings: virtual cells for a simulator.",
    },
    "Arbors, angles and tips": {
        "arbor": "Measure, learn, grow and compare basal arbors.",
        "angles": "Fit, sample and compare multivariate von Mises models.",
        "tips": "Fit and simulate the dynamics of dendrite tips.",
    },
}
SUMMARIES = {name: line for section in _SECTIONS.values() for name, line in section.items()}
_UNUSABLE, _INTERRUPTED = 2, 130


class _LazyGroup(click.Group):
    """Lists and completes its commands without importing them, and keeps errors to one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        return importlib.import_module(f"neuromorph.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:8}", line) for name, line in section.items()])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in SUMMARIES if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=SUMMARIES[name]) for name in names] + options

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            path = (error.ctx or ctx).command_path
            message, status = f"{error.format_message()} See '{path} --help'.", _UNUSABLE
        except NeuromorphError as error:
            message, status = str(error), _UNUSABLE
        except BrokenPipeError:
            raise
        except OSError as error:
            message, status = f"{error.filename or 'system'}: {error.strerror or error}.", _UNUSABLE
        except MemoryError:
            message, status = "the machine ran out of memory.", _UNUSABLE
        except KeyboardInterrupt:
            message, status = "interrupted. Run the same command again to finish.", _INTERRUPTED
        click.echo(f"error: {printable(' '.join(message.splitlines()))}", err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="neuromorph")
def main() -> None:
    """Repair, measure, cluster and simulate 3D somas, dendritic spines and arbors.

    New here? Try `neuromorph demo`. Every command has its own --help.
    """
    # The cores go to worker processes. This must be said before NumPy is imported.
    os.environ.update(ONE_THREAD)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A pipe on Windows may have no µ or arrow.
            stream.reconfigure(errors="backslashreplace")
