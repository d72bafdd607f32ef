"""Reading files, and decoding text in whatever encoding it was saved."""

import codecs
import gzip
import logging
import re
import zlib
from collections.abc import Callable
from io import BufferedReader, BytesIO
from pathlib import Path

from neuromorph.errors import InputError

log = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western words hold an accent or two; whole words of high bytes mean another script.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
_ACCENTED = re.compile("[\x80-\ufffc]")


def open_binary(path: Path) -> BufferedReader:
    """Open a file that must exist and hold something."""
    try:
        if path.is_file() and not path.stat().st_size:
            raise InputError(f"{path}: the file is empty. Export or copy it again.")
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Give a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


def read_bytes(path: Path) -> bytes:
    """The content of a file that must exist and hold something."""
    with open_binary(path) as file:
        return file.read()


def unzipped(content: bytes, check_size: Callable[[int], None]) -> bytes:
    """The content, unpacked if it is gzipped. `check_size` may refuse the bytes so far."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    chunks = BytesIO()
    try:
        with gzip.open(BytesIO(content)) as file:
            while chunks.write(file.read(1 << 24)):
                check_size(chunks.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("the compressed file is damaged. Export or copy it again.") from error
    return chunks.getvalue()


def read_text(path: Path) -> str:
    """The text of a file, with plain line feeds and no byte-order mark."""
    return decode(read_bytes(path), path)


def read_numeric_text(path: Path) -> str:
    """As `read_text`, for formats whose words are only comments: no code page is guessed."""
    return decode(read_bytes(path), path, errors="replace")


def decode(content: bytes, path: Path, errors: str = "strict") -> str:
    """The text in `content`. A code page cannot be known for sure, so a guess is announced."""
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding, errors)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: the {encoding} text is damaged. Save it as UTF-8.") from None
        text = _decode_code_page(content, path)
    text = text.rstrip("\x00\x1a")  # Padding, and the end mark of DOS.
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file. Check that it is the right one.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4 and 0 not in start[1 - offset :: 2]:
            return encoding
    return "utf-8"


def _decode_code_page(content: bytes, path: Path) -> str:
    encoding, as_utf8 = "cp1252", content.decode("utf-8", "replace")
    if len(_ACCENTED.findall(as_utf8)) >= as_utf8.count("\ufffd"):
        encoding = "utf-8"  # With a stray byte or two.
    elif _OTHER_SCRIPT.search(content):
        from charset_normalizer import from_bytes

        foreign_lines = [line for line in content.splitlines() if not line.isascii()]
        guess = from_bytes(b"\n".join(foreign_lines[:200])).best()
        encoding = guess.encoding if guess else encoding
    if 0 not in content:
        log.warning(
            "%s is not sound UTF-8 and was read as %s. If names look wrong, save it as UTF-8.",
            path,
            encoding,
        )
    return content.decode(encoding, "replace")
