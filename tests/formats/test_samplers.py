import json
from pathlib import Path

import numpy as np
import pytest

from neuromorph.errors import InputError
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.io.models.shipped import SHIPPED, model_path
from neuromorph.simulation.draws import Drafter
from neuromorph.simulation.population import Request, draw_population
from neuromorph.simulation.sampler import sampler_from_document

# The `sampler` of a cluster model: twelve generated spines of three regions, and other columns.
STORED = json.loads(Path(__file__).with_name("sampler-1.json").read_text())


def test_a_stored_sampler_opens_whole():
    assert sampler_from_document(STORED).to_document() == STORED


def test_a_stored_sampler_fills_every_column():
    [made] = draw_population(Request(Drafter(sampler_from_document(STORED))), 1)
    assert made.surface.mesh.is_volume
    assert np.isfinite([made.row[column] for column in STORED["columns"]]).all()


def test_a_newer_sampler_is_refused():
    with pytest.raises(InputError, match="newer"):
        sampler_from_document(STORED | {"format": 2})


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_model_opens_whole_with_its_credit(name):
    stored, document = read_shape_model(name), model_path(name).read_text("utf-8")
    assert stored.sampler.to_document() == json.loads(document)["sampler"]
    assert "Luengo-Sanchez" in stored.credit
