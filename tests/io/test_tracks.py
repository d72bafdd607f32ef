import pytest

from neuromorph.errors import InputError
from neuromorph.io.tables.tracks import read_points
from neuromorph.settings.root import Settings
from neuromorph.settings.tips import TipSettings


@pytest.fixture
def read(tmp_path):
    def read(text, units="um", **tips):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        points = read_points(tmp_path / "t.csv", Settings(units=units, tips=TipSettings(**tips)))
        return points.to_dict("list")

    return read


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("track,time,length\n7,0,1.5\n7,2,2.5\n", {}),
        ("Track n°;Time (s);Dendrite length [µm]\n7;0;1,5\n7;2;2,5\n", {}),
        ("TRACK_ID,POSITION_T,length_nm,speed\n7,0,1500,0\n7,2,2500,1\n", {}),
        ("TipID,Frame,TipLength\n7,0,15\n7,1,25\n", {"frame_interval": 2, "units": 0.1}),
        ("id,length\n7,1.5\n7,2.5\n", {"frame_interval": 2}),
        ("a,b,c\n7,0,1.5\n7,2,2.5\n", {"track": "A", "time": "b", "length": "c"}),
        ("time,7,8\n0,1.5,\n2,2.5,\n", {"wide": True}),
    ],
)
def test_one_track_in_many_layouts(text, settings, read):
    expected = {"group": ["", ""], "track": ["7", "7"], "time": [0, 2], "length": [1.5, 2.5]}
    assert read(text, **settings) == expected


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-1.5\n",
        "dL/dt\n0.5\n-1.5\n",
        ",x\n1,0.5\n2,-1.5\n",
        "time,Velocity (µm/min),group\n0,0.5,\n0,-1.5,\n",
    ],
)
def test_bare_velocities_in_many_layouts(text, read):
    assert read(text) == {"group": ["", ""], "velocity": [0.5, -1.5], "row": [1, 2]}


def test_labels_survive_and_stray_spellings_join_their_group(read, caplog):
    points = read("genotype,track,t,length\nnull,1.1,0,1\nnull,1.10,0,1\nNull.,1.1,1,2\n-,2,0,1\n")
    assert points["group"] == ["null", "null", "null", "-"]
    assert points["track"] == ["1.1", "1.10", "1.1", "2"]
    assert "'Null.' was read as 'null'" in caplog.text


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("track,time,x,y\n1,0,1,2\n", {}, "--length or --velocity"),
        ("track,length\n1,2\n", {}, "lengths need times"),
        ("time,Length (0),Length (1)\n0,1,2\n", {}, "--wide"),
        ("track,time,length\n1,0,2\n", {"group": "sex"}, "no column 'sex'"),
        ("track,time,length\n1,0,2\n1,1,lost\n", {}, "row 2, column 'length' holds 'lost'"),
    ],
)
def test_an_unclear_table_is_refused_with_the_cause(text, settings, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text, **settings)
