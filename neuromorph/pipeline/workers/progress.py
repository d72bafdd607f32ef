"""Reporting how far a batch has come, through the log."""

import logging
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger(__name__)

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Pass the items on, logging records that the command line draws as a bar."""
    log.info("%s", label, extra={"progress": (0, total)})
    for done, item in enumerate(items, start=1):
        log.info("%s", label, extra={"progress": (done, total)})
        yield item
