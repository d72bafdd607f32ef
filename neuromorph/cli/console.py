"""Messages and progress bars on the standard error stream."""

import logging
import re
import sys
from typing import Any

import click

_PREFIXES = {logging.WARNING: ("warning: ", "yellow"), logging.ERROR: ("error: ", "red")}


# Control characters, the marks that turn text around, and bytes that were not text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """The text with what would act on a terminal spelt out, as names come from files."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


class _ConsoleHandler(logging.Handler):
    """Prints each record as a line. Those of `with_progress` move a bar on a terminal."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if progress := getattr(record, "progress", None):
            if sys.stderr.isatty():
                self._show_progress(record.getMessage(), *progress)
            return
        prefix, colour = _PREFIXES.get(record.levelno, ("", None))
        if prefix:
            line = click.style(prefix, fg=colour) + printable(record.getMessage())
        else:
            line = "\n".join(map(printable, record.getMessage().split("\n")))
        click.echo(line, file=sys.stderr)

    def close(self) -> None:
        self._end_bar()
        super().close()

    def _show_progress(self, label: str, done: int, total: int) -> None:
        if done >= total:
            self._end_bar()
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            columns = (*Progress.get_default_columns(), MofNCompleteColumn())
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(label)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=label, completed=done, total=total)

    def _end_bar(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def show_messages(context: click.Context, *, quiet: bool, verbose: bool) -> None:
    """Print the package's log until the command ends. `quiet` keeps warnings and errors only."""
    logger, handler = logging.getLogger("neuromorph"), _ConsoleHandler()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.DEBUG if verbose else logging.INFO)
    logger.addHandler(handler)

    @context.call_on_close
    def restore() -> None:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()
