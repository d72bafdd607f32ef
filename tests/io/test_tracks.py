import numpy as np
import pandas as pd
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
        ("Frame,Time (s),7,Mean\n0,0,1.5,1.5\n1,2,2.5,2.5\n", {"wide": True}),
        ("Frame,Time (s),7\n0,0,1.5\n1,9,2.5\n", {"wide": True, "frame_interval": 2}),
        ("time,7\ns,nm\n0,1500\n2,2500\n", {"wide": True}),
        ("track,time,length\n,s,nm\n7,0,1500\n7,2,2500\n", {}),
        ("track,time,length,Unit\n7,0,1500,nm\n7,2,2.5,µm\n", {}),
        ("unit,track,time,length\nnm,7,0,1500\nnm,7,2,2500\n", {}),
        ("track,t,t_unit,length,length_unit\n7,0,s,1500,nm\n7,2,s,2500,nm\n", {}),
        ("time,length,track\n0,1.5,7\n2,2.5,\n", {}),
        ("track,time,length (nanometers)\n7,0,1500\n7,2,2500\n", {}),
        ("track,time,length\n7,0,1.5\n,2,2.5\n", {}),
        ("TID,t [sec],Len [micron],D2R [micron]\n7,0,0,1.5\n7,2,1,2.5\n", {}),
        ("track,frame,time (s),length\n7,0,0,1.5\n7,1,9,2.5\n", {"frame_interval": 2}),
        (
            "TRACK_ID,POSITION_X,POSITION_T\nTrack ID,X,T\n,(nm),(sec)\n7,1500,0\n7,2500,2\n",
            {"length": "POSITION_X"},
        ),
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


def walk():
    length = 9 + np.random.default_rng(0).normal(0, 0.2, 40).cumsum()
    return pd.DataFrame({"track": 1, "time (s)": 6 * np.arange(40), "length": length})


def test_a_column_in_a_second_unit_is_no_rival(read):
    table = walk()
    table.insert(0, "length (px)", table["length"] * 10)
    table["time (min)"] = table["time (s)"] / 60
    assert read(table.to_csv(index=False)) == read(walk().to_csv(index=False))


def test_each_track_of_a_wide_table_may_have_its_own_times(read):
    points = read("time,a,time,b\n0,1,5,3\n2,2,7,4\n", wide=True)
    assert (points["track"], points["time"]) == (["a", "a", "b", "b"], [0, 2, 5, 7])


def test_moves_that_have_lost_their_sign_are_refused(read):
    steps = walk()["length"].diff().abs()
    speeds = walk().drop(columns="length").assign(Velocity=steps.fillna(-1))
    with pytest.raises(InputError, match="'Velocity' have no sign"):
        read(speeds.to_csv(index=False))
    path = walk().drop(columns="length").assign(Len=steps.fillna(0).cumsum(), D2R="NA")
    with pytest.raises(InputError, match=r"'Len' never falls.*D2R"):
        read(path.to_csv(index=False))


def test_times_that_count_from_one_are_said_to_be_frames(read, caplog):
    read("Dendrite Length,Unit,Time,TrackID\n5130,nm,1,1000\n5119,nm,2,1000\n")
    assert "counted in frames" in caplog.text


def test_levels_are_kept_as_typed_and_one_may_be_the_track(read):
    points = read("mouse,dendrite,velocity\n01,1.10,0.5\n", nested_in=("mouse", "dendrite"))
    assert (points["level:mouse"], points["track"]) == (["01"], ["1.10"])
    assert "time" not in points
