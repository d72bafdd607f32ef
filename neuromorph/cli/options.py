"""The options that commands share, and how flags become settings."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from neuromorph.cli.console import show_messages

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path)

_FLAGS = "neuromorph.flags"


def setting(flag: str, key: str, *more_flags: str, **attributes: Any) -> Decorator:
    """An option that, if given, overrides the setting `key`, such as `cluster.restarts`.

    The command does not get it as an argument. `attributes` are those of `click.option`.
    """

    def remember(context: click.Context, option: click.Parameter, value: Any) -> None:
        if context.get_parameter_source(str(option.name)) is click.core.ParameterSource.COMMANDLINE:
            context.meta.setdefault(_FLAGS, {})[key] = value

    return click.option(flag, *more_flags, expose_value=False, callback=remember, **attributes)


_SHARED = {
    "kind": setting(
        "--kind",
        "kind",
        type=click.Choice(["soma", "spine"], case_sensitive=False),
        help="What the meshes are. [default: what the sidecar says, or soma]",
    ),
    "points": setting(
        "--points",
        "points",
        type=PATH,
        help="The bases: a table of name,x,y,z, or Imaris measurement points.",
    ),
    "dendrites": setting(
        "--dendrites",
        "dendrites",
        "--dendrite",
        type=PATH,
        help="The dendrite mesh that the spines sit on, or a folder of them.",
    ),
    "units": setting(
        "--units", "units", metavar="um|nm|mm|F", help="The input's unit, or µm per unit."
    ),
    "z_scale": setting(
        "--z-scale", "z_scale", metavar="F|auto", help="Multiply z by this, to undo stretch."
    ),
    "voxel_size": setting(
        "--voxel-size", "voxel_size", metavar="X,Y,Z", help="The size of a stack's voxels in µm."
    ),
    "seed": setting("--seed", "seed", type=int, help="Seed of every random choice. [default: 0]"),
    "jobs": setting("-j", "jobs", "--jobs", type=int, help="Worker processes. [default: all CPUs]"),
    "scheduler": setting(
        "--scheduler", "scheduler", metavar="ADDRESS", help="Work on this Dask scheduler."
    ),
}
_ALWAYS = (
    setting("--force", "force", is_flag=True, help="Redo work that is up to date."),
    click.option("-c", "--config", type=PATH, help="A YAML file of settings."),
    click.option(
        "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change one setting."
    ),
    click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
    click.option("-v", "--verbose", is_flag=True, help="Print every detail."),
)


def with_settings(*shared: str) -> Decorator:
    """Add the common options and the named shared ones, and pass the command `settings`.

    Put it directly above the function. `jobs` brings `--scheduler` with it.
    """
    names = dict.fromkeys([*shared, "scheduler"] if "jobs" in shared else shared)

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(
            config: Path | None,
            assignments: tuple[str, ...],
            quiet: bool,
            verbose: bool,
            **own: Any,
        ) -> Any:
            from neuromorph.io.settings import load_settings

            context = click.get_current_context()
            show_messages(context, quiet=quiet, verbose=verbose)
            flags = context.meta.get(_FLAGS, {})
            settings = load_settings(own.get("configuration") or config, assignments, flags)
            return function(settings=settings, **own)

        decorated: Command = command
        for option in reversed([*(_SHARED[name] for name in names), *_ALWAYS]):
            decorated = option(decorated)
        return decorated

    return decorate


def finish(failures: Any) -> None:
    """End with status 1 if there are failures: a count, or a collection of them."""
    if failures:
        click.get_current_context().exit(1)
