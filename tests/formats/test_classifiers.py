import json
from pathlib import Path

import numpy as np
import pytest

from neuromorph.errors import InputError
from neuromorph.io.models.classifiers import SHIPPED, read_classifier, write_classifier

SAMPLE = Path(__file__).with_name("spine-classifier-1.json")
STORED = json.loads(SAMPLE.read_text())


def test_a_stored_classifier_opens_whole(tmp_path):
    model = read_classifier(SAMPLE, STORED["descriptors"])
    write_classifier(tmp_path / "m.json", model, confusion=STORED["confusion"])
    assert json.loads((tmp_path / "m.json").read_text()) == STORED
    odds = np.exp(STORED["offsets"])
    assert model.probabilities(model.means[None])[0] == pytest.approx(odds / odds.sum())


def test_the_shipped_classifier_credits_its_data():
    assert "Pchitskaya" in json.loads(SHIPPED.read_text())["credit"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "mixture"}, "not a spine classifier"),
        ({"format": 2}, "newer"),
        ({"offsets": [0.0]}, "differ in length"),
        ({"spreads": [0.0] * len(STORED["spreads"])}, "damaged at spreads"),
        ({"descriptors": ["colour", *STORED["descriptors"][1:]]}, "'colour' is unknown"),
    ],
)
def test_a_wrong_or_damaged_classifier_is_refused(change, cause, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(STORED | change))
    with pytest.raises(InputError, match=cause):
        read_classifier(tmp_path / "m.json", STORED["descriptors"])
