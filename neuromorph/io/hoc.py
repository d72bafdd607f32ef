"""A virtual cell in the language of the simulator NEURON."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from neuromorph import __version__
from neuromorph.arbor.tree import NO_PARENT
from neuromorph.assembly.cable import ARRAYS
from neuromorph.assembly.cell import VirtualCell
from neuromorph.io.atomic import write_text

# µm. A spine joins the middle of the nearest segment, so segments are kept this short.
LONGEST_SEGMENT = 5.0
LISTS = ("somatic", "basal", "apical", "axonal", "necks", "heads")

_FOLD = """
// Deletes the spines, and gives their membrane to the shafts. Insert and set `pas` first.
proc fold_spines() { local i
    if (folded) return
    folded = 1
    forsec necks delete_section()
    forsec heads delete_section()
    i = 0
    forsec shafts {
        for (x, 0) cm(x) *= area_factor.x[i]
        if (ismembrane("pas")) for (x, 0) g_pas(x) *= area_factor.x[i]
        i += 1
    }
}
"""


def write_hoc(path: Path, cell: VirtualCell, resistivity: float) -> None:
    """Write the sections of a cell, with an axial `resistivity` in Ω·cm and no channels."""
    write_text(path, "\n".join(_lines(cell, resistivity)) + "\n" + _FOLD)


def _lines(cell: VirtualCell, resistivity: float) -> Iterator[str]:
    counts = cell.sections["compartment"].value_counts()
    sizes = {array: counts.get(compartment, 0) for compartment, array in ARRAYS.items()}
    sizes |= dict.fromkeys(("neck", "head"), len(cell.spines))
    yield f"// A cell assembled by neuromorph {__version__}. Lengths are in um."
    yield "// Spine n of the tables is neck[n - 1] and head[n - 1]."
    yield "create soma" + "".join(f", {array}[{size}]" for array, size in sizes.items() if size)
    yield f"objref all, shafts, area_factor, {', '.join(LISTS)}"
    yield from (f"{name} = new SectionList()" for name in ("all", "shafts", *LISTS))
    yield "area_factor = new Vector()\n{folded = 0}\naccess soma"
    # A cylinder as long as it is wide has the area of the ball of that diameter.
    width, centre = np.sqrt(cell.summary["soma_area"] / np.pi), cell.body.soma.centre
    ends = (_point(centre + np.array([0, side * width / 2, 0]), width) for side in (-1, 1))
    yield f"soma {{ {' '.join(ends)} somatic.append() }}"
    yield from _branches(cell)
    yield from _spines(cell)
    yield f"{{all.wholetree()}}\nforsec all {{ Ra = {resistivity:g} }}"


def _branches(cell: VirtualCell) -> Iterator[str]:
    names = list(cell.sections.index)
    for branch, row in zip(cell.body.branches, cell.sections.itertuples(), strict=True):
        parent = "soma(0.5)" if branch.parent == NO_PARENT else f"{names[branch.parent]}(1)"
        yield f"connect {row.Index}(0), {parent}"
        # One statement a point, for hoc cannot hold a long block.
        for point, radius in zip(branch.points, branch.radii, strict=True):
            yield f"{row.Index} {{ {_point(point, 2 * radius)} }}"
        segments = min(2 * int(branch.length / LONGEST_SEGMENT / 2 + 0.5) + 1, 32767)
        own = "axonal" if row.compartment == "axon" else row.compartment
        lists = f"{own}.append() shafts.append() area_factor.append({row.area_factor:.6g})"
        yield f"{row.Index} {{ nseg = {segments} {lists} }}"


def _spines(cell: VirtualCell) -> Iterator[str]:
    for index, row in enumerate(cell.spines.itertuples()):
        neck, head = f"neck[{index}]", f"head[{index}]"
        yield f"{neck} {{ L = {row.neck_L:.6g} diam = {row.neck_diam:.6g} necks.append() }}"
        yield f"{head} {{ L = {row.head_L:.6g} diam = {row.head_diam:.6g} heads.append() }}"
        yield f"connect {neck}(0), {row.section}({row.section_x:.6f})"
        yield f"connect {head}(0), {neck}(1)"


def _point(point: np.ndarray, diameter: float) -> str:
    return "pt3dadd({:.4f}, {:.4f}, {:.4f}, {:.5g})".format(*point, diameter)
