import json
from pathlib import Path

import pytest

from neuromorph.errors import InputError
from neuromorph.io.models.angles import read_angle_model, write_angle_model
from neuromorph.io.models.tips import read_tip_model, write_tip_model

TIPS, ANGLES = (Path(__file__).with_name(f"{kind}-model-1.json") for kind in ("tips", "angles"))


def test_a_stored_tip_model_opens_whole(tmp_path):
    write_tip_model(tmp_path / "m.json", read_tip_model(TIPS))
    assert json.loads((tmp_path / "m.json").read_text()) == json.loads(TIPS.read_text())


def test_a_stored_angle_model_opens_whole(tmp_path):
    write_angle_model(tmp_path / "m.json", *read_angle_model(ANGLES))
    assert json.loads((tmp_path / "m.json").read_text()) == json.loads(ANGLES.read_text())


@pytest.mark.parametrize(
    ("read", "source", "change", "cause"),
    [
        (read_tip_model, ANGLES, {}, "not a tip model"),
        (read_tip_model, TIPS, {"format": 2}, "newer"),
        (read_tip_model, TIPS, {"pooled": {"mixture": {}}}, "damaged at pooled.mixture.mu"),
        (read_angle_model, ANGLES, {"coupling": [[0, 1], [1]]}, "damaged"),
        (read_angle_model, ANGLES, {"concentration": [1, -1]}, "negative"),
    ],
)
def test_a_wrong_or_damaged_model_is_refused(read, source, change, cause, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(source.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "m.json")
