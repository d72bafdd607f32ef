"""Writing files so that they appear whole or not at all."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neuromorph.errors import OutputError

PART_SUFFIX = ".part"


def write_chunks(path: Path, chunks: Iterable[bytes]) -> None:
    """Write `path` in one step, making its folder. On any failure the old file is untouched."""
    part = path.with_name(f".{os.urandom(6).hex()}{PART_SUFFIX}")
    try:
        with reporting(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            _write(path, part, chunks)
    finally:
        with suppress(OSError):
            part.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write `content` to `path` in one step."""
    write_chunks(path, [content])


def write_text(path: Path, text: str) -> None:
    """Write `text` to `path` as UTF-8 in one step."""
    write_bytes(path, text.encode("utf-8", "surrogateescape"))


def _write(path: Path, part: Path, chunks: Iterable[bytes]) -> None:
    nameless = _open_nameless(path.parent)
    with part.open("xb") if nameless is None else os.fdopen(nameless, "wb") as file:
        file.writelines(chunks)
        file.flush()
        if nameless is not None:
            with suppress(FileExistsError):
                _link(nameless, path)
                return
            _link(nameless, part)  # A link cannot replace a file, but a rename can.
    part.replace(path)


def _link(descriptor: int, path: Path) -> None:
    # Giving a descriptor makes Python call linkat, which alone follows the /proc link.
    os.link(f"/proc/self/fd/{descriptor}", path.absolute(), src_dir_fd=descriptor)


def _open_nameless(folder: Path) -> int | None:
    """A file with no name yet, which even a kill cannot leave behind. Linux only."""
    if not hasattr(os, "O_TMPFILE") or not Path("/proc/self/fd").is_dir():
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError:  # Network file systems have none.
        return None


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a one-line `OutputError`."""
    try:
        yield
    except OSError as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where its folder should be" if in_the_way else error.strerror
        if isinstance(error, PermissionError) and sys.platform == "win32":
            cause = "it is read-only, or open in another program"
        raise OutputError(
            f"{path}: cannot be written ({cause or error}). Mend that and run the command again."
        ) from error
