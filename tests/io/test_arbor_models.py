import json
from pathlib import Path

import numpy as np
import pytest

from neuromorph.arbor.growth import grow_arbor
from neuromorph.arbor.measures import length
from neuromorph.errors import InputError
from neuromorph.io.models.arbors import read_arbor_model, write_arbor_model

STORED = Path(__file__).parent.parent / "formats" / "arbor-model-1.json"


def test_a_stored_model_opens_whole_and_grows(tmp_path):
    model = read_arbor_model(STORED)
    write_arbor_model(tmp_path / "again.json", model)
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(STORED.read_text())
    assert length(grow_arbor(model, np.random.default_rng(0))) > 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: document.update(kind="tips"), "not an arbor model"),
        (lambda document: document.update(format=99), "Upgrade"),
        (lambda document: document["model"].pop("meander"), "damaged at model.meander"),
        (lambda document: document["model"].update(step=0), "must be positive"),
        (lambda document: document["model"].update(forks=[]), "network is missing"),
        (lambda document: document["model"]["traits"]["variables"].popitem(), "traits"),
    ],
)
def test_a_damaged_model_is_refused_with_the_place(tmp_path, damage, message):
    document = json.loads(STORED.read_text())
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_arbor_model(tmp_path / "model.json")
