"""Which files hold several objects or a tracing, which need meshing, and which belong together.

The main process asks this of every input, so only the standard library is used.
"""

import codecs
import mmap
import re
import struct
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from neuromorph.io import suffixes
from neuromorph.settings.root import Settings

_OBJECT_LINE = re.compile(rb"\n([og])[ \t]")
_DESCRIPTION_TAG = 270
_LONGEST_DESCRIPTION = 1 << 28
_DAMAGED = (OSError, ValueError, LookupError, OverflowError, struct.error, ElementTree.ParseError)


def holds_objects(path: Path, settings: Settings) -> bool:
    """Whether a file is a stack, a VRML scene or a mesh file that is to be split."""
    suffix = path.suffix.lower()
    if suffix == ".obj":
        return settings.vrml.objects != "file" and _names_several_objects(path)
    if suffix == ".glb":
        return settings.vrml.objects in ("groups", "shapes")
    return suffix in suffixes.CONTAINERS


def is_tracing(path: Path) -> bool:
    """Whether a file in a folder is a tracing. Many programs leave XML files of other kinds."""
    if path.suffix.lower() != ".xml":
        return path.suffix.lower() in suffixes.TRACINGS
    try:
        with path.open("rb") as file:
            start = file.read(1 << 16).replace(b"\x00", b"")
    except OSError:
        return True  # The reader will say what is wrong.
    return b"<mbf" in start or b"<tracings" in start


def companions(path: Path) -> list[Path]:
    """The other files, of those that exist, that an OME-TIFF file makes one image with."""
    if path.suffix.lower() not in suffixes.TIFF:
        return []
    with suppress(*_DAMAGED):
        ome, source = ome_document(path)
        named = {source, *image_files(own_image(ome, path), ome, source)}
        return sorted(file for file in named - {path} if file.is_file())
    return []


def ome_document(path: Path) -> tuple[Element, Path]:
    """The OME-XML of a TIFF file, and the file that holds it, which may be one beside it."""
    ome = _xml_in(path)
    if (link := ome.find("{*}BinaryOnly")) is None:
        return ome, path
    source = _beside(path, link.attrib["MetadataFile"])
    return _xml_in(source), source


def own_image(ome: Element, path: Path) -> Element:
    """The first image that has planes in `path`. A file may describe its neighbours' images too."""
    images = ome.findall("{*}Image")
    return next((image for image in images if path in image_files(image, ome, path)), images[0])


def image_files(image: Element, ome: Element, source: Path) -> list[Path]:
    """The files that hold an image's planes, according to the OME-XML in `source`."""
    links = (planes.find("{*}UUID") for planes in image.iterfind("{*}Pixels/{*}TiffData"))
    names = dict.fromkeys(
        # A file that was renamed still knows itself by its UUID.
        link.get("FileName") if link is not None and link.text != ome.get("UUID") else None
        for link in links
    )
    return list(dict.fromkeys(_beside(source, name) if name else source for name in names))


def _beside(path: Path, name: str) -> Path:
    return path.with_name(PureWindowsPath(name).name)


def _xml_in(path: Path) -> Element:
    with path.open("rb") as file:
        is_tiff = path.suffix.lower() in suffixes.TIFF
        text = _description(file) if is_tiff else file.read(_LONGEST_DESCRIPTION)
    return ElementTree.fromstring(text.rstrip(b"\x00"))


def _description(file: BinaryIO) -> bytes:
    """The first page's description, in a classic or a big TIFF file."""
    order = {b"II": "<", b"MM": ">"}[file.read(2)]

    def read(fields: str) -> tuple[int, ...]:
        return struct.unpack(order + fields, file.read(struct.calcsize(order + fields)))

    is_big = read("H") == (43,)
    first_page, tags, tag = ("4xQ", "Q", "H2xQQ") if is_big else ("I", "H", "H2xII")
    file.seek(*read(first_page))
    for _ in range(*read(tags)):
        code, length, offset = read(tag)
        if code == _DESCRIPTION_TAG:
            file.seek(offset)
            return file.read(min(length, _LONGEST_DESCRIPTION))
    return b""


def _names_several_objects(path: Path) -> bool:
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        first_line = b"\n" + content.readline().removeprefix(codecs.BOM_UTF8)
        keywords = _OBJECT_LINE.findall(first_line) + _OBJECT_LINE.findall(content, 0)
        return len(keywords) > len(set(keywords))
    return False
