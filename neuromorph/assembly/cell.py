"""From a tracing and models of spines and somas to a virtual cell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from trimesh import Trimesh

from neuromorph.arbor.growth import grow_arbor
from neuromorph.arbor.model import ArborModel
from neuromorph.arbor.tree import Kind, Tracing
from neuromorph.assembly.body import Body, body_of
from neuromorph.assembly.cable import section_table, spine_table
from neuromorph.assembly.density import AXON, Density, density_from_table, draw_sites, even_density
from neuromorph.assembly.spines import MOST_OFFSET, PlacedSpine, place_drawn, place_measured
from neuromorph.assembly.surface import cell_surface, check_size
from neuromorph.errors import InputError, UsageError
from neuromorph.mesh.geometry import area
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.settings.assemble import AssembleSettings
from neuromorph.settings.root import Settings, as_settings
from neuromorph.shape.features import MeasuredShape
from neuromorph.simulation.model import as_shape_model
from neuromorph.simulation.population import Request, Simulated, draw_population
from neuromorph.simulation.shapes import request_for

SOMA_RESOLUTION = 2
# Below these shares, spines that found no room, or were exchanged for others, go unmentioned.
NOTABLE_SHORTFALL = 0.02
NOTABLE_EXCHANGE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class VirtualCell:
    """A cell, in µm.

    Attributes:
        spines: A row a spine, numbered from 1, as in NAME.spines.csv.
        sections: A row a branch, with its area factor, as in NAME.sections.csv.
        mesh: Its closed surface, if one was asked for.
        faces: The `part` and the `spine` of each face of that.
        notes: What was changed, left out or joined.
        body, placed: The soma and branches, and the spines' own surfaces.
    """

    spines: pd.DataFrame
    sections: pd.DataFrame
    mesh: Trimesh | None
    faces: pd.DataFrame | None
    notes: tuple[str, ...]
    body: Body
    placed: tuple[PlacedSpine, ...]

    @property
    def summary(self) -> dict[str, Any]:
        """Its row of cells.csv. `area` is the membrane of the cable model, in µm²."""
        sections, soma = self.sections, area(self.body.soma.mesh)
        length = float(sections.loc[sections["compartment"] != AXON, "length_um"].sum())
        return {
            "dendrite_length_um": length,
            "spines": len(self.spines),
            "spines_per_um": len(self.spines) / length if length else 0.0,
            "soma_area": soma,
            "area": soma + float(sections[["shaft_area", "spine_area"]].to_numpy().sum()),
            "mesh_area": None if self.mesh is None else area(self.mesh),
            "faces": None if self.mesh is None else len(self.mesh.faces),
        }

    def __repr__(self) -> str:
        size = "{spines:,} spines on {dendrite_length_um:,.0f} µm of dendrite, {area:,.0f} µm²"
        return "\n  note: ".join([f"VirtualCell: {size.format(**self.summary)}", *self.notes])


def assemble_cell(
    tracing: Tracing,
    spines: object,
    settings: Settings | AssembleSettings | None = None,
    *,
    soma: object = None,
    density: pd.DataFrame | None = None,
    name: str = "",
) -> VirtualCell:
    """Put spines on a tracing, as `neuromorph assemble` does.

    Parameters
    ----------
    tracing
        The cell's soma and branches.
    spines
        A model to draw them from, as for `simulate_shapes`. Or the cell's real spines: a dictionary
        of what `measure_spine` gives, by name.
    settings
        Whole settings, or their section `assemble`, of which the paths are not used.
    soma
        A model to draw the soma from. By default it is the tracing's ball.
    density
        A table to follow in place of the settings' density, as for `--density`.
    name
        With the seed, it decides every random choice. The command gives the file's name.

    Examples
    --------
    >>> import numpy as np
    >>> import neuromorph as nm
    >>> from neuromorph.arbor.tree import Section, Tracing
    >>> dendrite = Section(np.array([[5.0, 0, 0], [15, 0, 0]]), np.array([0.5, 0.5]))
    >>> tracing = Tracing(np.zeros(3), 5.0, (dendrite,))
    >>> len(nm.assemble_cell(tracing, nm.read_shape_model("human-spines")).spines)
    10
    """
    if not isinstance(tracing, Tracing):
        raise UsageError(
            f"tracing: give a Tracing, the first thing that read_tracing returns, "
            f"not a {type(tracing).__name__}."
        )
    settings = as_settings(settings)
    for_soma, for_spines = named_rng(settings.seed, name).spawn(2)
    drawn = None if soma is None else _drawn_soma(soma, settings, for_soma)
    body, notes = body_of(tracing, drawn)
    if isinstance(spines, Mapping):
        placed, more = _measured(body, spines, settings)
    else:
        placed, more = _drawn(body, spines, _density(settings, density), settings, for_spines)
    placed.sort(key=lambda spine: (spine.branch, spine.share))
    surface = cell_surface(body, placed) if settings.assemble.mesh else None
    return VirtualCell(
        spine_table(body, placed, settings.features.resistivity),
        section_table(body, placed),
        surface.mesh if surface else None,
        surface.faces if surface else None,
        (*notes, *more, *(surface.notes if surface else ())),
        body,
        tuple(placed),
    )


def named_rng(seed: int, name: str) -> np.random.Generator:
    """A cell's own random stream, which does not depend on the other cells of its batch."""
    return np.random.default_rng([seed, *name.encode(errors="replace")])


def generated_tracing(model: ArborModel, rng: np.random.Generator) -> Tracing:
    """A grown basal arbor, completed by the apical dendrite and the axon of a generated cell."""
    basal, whole = grow_arbor(model, rng), pyramidal_cell(rng)
    rest = whole.without([i for i in whole.stems if whole.sections[i].kind == Kind.BASAL])
    first = len(basal.sections)
    added = (s if s.parent < 0 else replace(s, parent=s.parent + first) for s in rest.sections)
    return replace(basal, sections=(*basal.sections, *added))


def _density(settings: Settings, table: pd.DataFrame | None) -> Density:
    if isinstance(table, pd.DataFrame):
        return density_from_table(table)
    if table is not None or isinstance(given := settings.assemble.density, Path):
        raise UsageError(
            "density: give a table here as a data frame, and a number in the settings."
        )
    return even_density(given)


def _drawn(
    body: Body, model: object, density: Density, settings: Settings, rng: np.random.Generator
) -> tuple[list[PlacedSpine], list[str]]:
    sites = draw_sites(body, density, rng)
    wanted, notes = len(sites[0]), []
    check_size(body, wanted, settings)
    request = request_for(as_shape_model(model, "spines", "spine"), settings)
    # Matching mostly shapes the foot, which a root replaces, and would double a cell's time.
    request = replace(request, resolution=settings.assemble.resolution, matching=0, rough=True)
    spines = _endless(request, rng)
    placed, refused = place_drawn(body, sites, spines, settings.assemble.gap, rng)
    if len(placed) < (1 - NOTABLE_SHORTFALL) * wanted:
        notes.append(f"only {len(placed):,} of {wanted:,} spines found room; lower --density")
    if refused > max(NOTABLE_EXCHANGE * len(placed), 2):
        notes.append(
            f"{refused:,} drawn spines fitted nowhere near their place and were dropped, "
            "so large and bent ones are too rare"
        )
    return placed, notes


def _measured(
    body: Body, spines: Mapping[str, MeasuredShape], settings: Settings
) -> tuple[list[PlacedSpine], list[str]]:
    check_size(body, len(spines), settings)
    placed, far = place_measured(body, spines.items()), f"within {MOST_OFFSET} µm of the tracing"
    if spines and not placed:
        raise InputError(
            f"none of its {len(spines)} spines is {far}. "
            "Give `trace` and `segment` the same --units and --z-scale, and `assemble` neither."
        )
    notes = []
    if lost := len(spines) - len(placed):
        notes.append(f"{lost} of {len(spines)} spines are not {far}, and were left out")
    if settings.assemble.mesh and (rebuilt := sum(spine.is_rebuilt for spine in placed)):
        notes.append(f"{rebuilt} spines pass through themselves, so the mesh has smooth likenesses")
    return placed, notes


def _drawn_soma(model: object, settings: Settings, rng: np.random.Generator) -> Trimesh:
    # The choices of `simulate`, such as a cluster, are meant for the spines.
    plain = Settings(simulate={"resolution": SOMA_RESOLUTION})
    surface = next(_endless(request_for(as_shape_model(model, "soma", "soma"), plain), rng)).surface
    assert surface is not None
    return surface.mesh


def _endless(request: Request, rng: np.random.Generator) -> Iterator[Simulated]:
    seed = int(rng.integers(2**32))
    for batch in count():
        yield from draw_population(replace(request, seed=seed + batch), request.chunk_size)
