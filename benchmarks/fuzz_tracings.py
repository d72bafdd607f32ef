"""Damage SWC, Neurolucida and SNT files at random, and check that reading them ends in no crash.

Each damaged file must give finite measures or a one-line `InputError`. A warning counts as a crash.
Run `python -m benchmarks.fuzz_tracings [ROUNDS]`; the files that crash are kept for a look.
"""

import math
import random
import re
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, show
from neuromorph.arbor.measures import measure
from neuromorph.arbor.prepare import prepared
from neuromorph.arbor.replay import replay
from neuromorph.errors import InputError
from neuromorph.io.tracings import read_tracing
from neuromorph.io.tracings.swc import format_swc
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.phantoms.neurolucida import asc_text, xml_text

ROUNDS = 1000
TRACES = """<tracings> <samplespacing x="0.5" y="0.5" z="2" units="microns"/>
<path id="0" usefitted="true" fitted="2"> <point x="0" y="9" z="0"/> <point x="9" y="9" z="0"/>
</path> <path id="1" startson="0" swctype="3" spines="2">
<point x="20" y="0" z="0"/> <point x="20" y="0" z="5"/> <point x="25" y="4" z="6"/> </path>
<path id="2" fittedversionof="0"> <point xd="0" yd="0" zd="0" r="1"/>
<point xd="10" yd="0" zd="0" r="1"/> <point xd="30" yd="0" zd="0" r="1"/> </path> </tracings>"""
WORDS = [
    *b'x="nan" d="-1" z="1e300" startson="1" endson="0" fitted="7" swctype="1" <branch/>'.split(),
    *b'( ) < > | ; " # , . - -1 0 1 2 3 4 7 1e308 -1e15 1e-320 nan inf NA 0x1F 1,5 1_0'.split(),
    *(b"", b"\n", b"\r", b"\t", b"\x00", b"\xff\xfe", b"\xef\xbb\xbf", b"9" * 400, b"(" * 300),
    *(b"(CellBody)", b"(Axon)", b"Incomplete", b"()", b"(|)", "٣".encode()),
]


def sound_files() -> dict[str, bytes]:
    """A small cell in each format, by suffix."""
    cell = pyramidal_cell(np.random.default_rng(0), reach=8)
    swc = format_swc(cell, 'Meta: {"units": "[1000 1000 1000] nanometer"}')
    texts = {".swc": swc, ".asc": asc_text(cell), ".xml": xml_text(cell), ".traces": TRACES}
    return {suffix: text.encode() for suffix, text in texts.items()}


def damaged(content: bytes, rng: random.Random) -> bytes:
    """The content after a few changes to its bytes, words or lines."""
    for _ in range(rng.choice((1, 1, 2, 5, 20))):
        parts = re.split(rng.choice((rb"(\s+)", rb"(\s+)", rb"(\n)", rb"(.)")), content)
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        change = rng.choices(("word", "copy", "swap", "drop", "byte", "cut"), (6, 4, 2, 2, 1, 1))[0]
        if change == "word":
            parts[at] = rng.choice(WORDS)
        elif change == "copy":
            parts[at] = parts[other]
        elif change == "swap":
            parts[at], parts[other] = parts[other], parts[at]
        elif change == "drop":
            del parts[at : at + rng.randint(1, 8)]
        elif change == "byte":
            parts[at] += rng.randbytes(1)
        else:
            del parts[at:]
        content = b"".join(parts)
    return content


def ending(path: Path) -> str:
    """How reading a file for `measure` and for `fit` ends: "read", "refused", or the fault."""
    try:
        with warnings.catch_warnings(action="error"):
            tracing, _ = read_tracing(path)
            traits = replay(prepared(tracing, whole=True)[0], np.random.default_rng(0)).traits
            values = [*measure(tracing).values(), *vars(traits).values()]
    except InputError as error:
        return "refused" if len(str(error).splitlines()) == 1 else "a message of several lines"
    except Exception as error:  # noqa: BLE001 - any other error is what is being looked for
        return repr(error)
    return "read" if all(map(math.isfinite, values)) else "a measure is not finite"


def fuzz(suffix: str, rounds: int, folder: Path) -> Counter[str]:
    """Count the endings of damaged files. Those that end badly stay in `folder`."""
    content, endings = sound_files()[suffix], Counter[str]()
    for seed in range(rounds):
        path = folder / f"{seed}{suffix}"
        path.write_bytes(damaged(content, random.Random(seed)))
        endings[end := ending(path)] += 1
        if end in ("read", "refused"):
            path.unlink()
    return endings


def figures(rounds: int = ROUNDS) -> Iterator[Figure]:
    for suffix in sound_files():
        folder = Path(tempfile.mkdtemp(prefix="fuzz-tracings-"))
        endings = fuzz(suffix, rounds, folder)
        read, refused = endings.pop("read", 0), endings.pop("refused", 0)
        result = f"{read} read, {refused} refused, {endings.total()} crashed"
        if endings:
            result += f": {dict(endings)}, in {folder}"
        else:
            folder.rmdir()
        yield Figure(f"{rounds} damaged {suffix} files", result, "no crash", not endings)


if __name__ == "__main__":
    results = list(figures(*map(int, sys.argv[1:])))
    show(results)
    sys.exit(not all(figure.met for figure in results))
