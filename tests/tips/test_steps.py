import numpy as np
import pandas as pd
import pytest

from neuromorph.errors import InputError
from neuromorph.settings.tips import TipSettings
from neuromorph.tips.steps import steps_of


def track(times, lengths, name="a", group=""):
    return pd.DataFrame({"group": group, "track": name, "time": times, "length": lengths})


def velocities(points, **settings):
    return steps_of(points, TipSettings(**settings)).table["velocity"].tolist()


def test_no_velocity_is_taken_across_a_gap_or_a_blank():
    points = track([0, 2, 4, 6, 20, 22, 24, 26, 28], [0, 2, 6, 4, 50, 51, np.nan, 70, 70])
    steps = steps_of(points, TipSettings())
    assert steps.table["velocity"].tolist() == [1, 2, -1, 0.5, 0]
    assert steps.table["run"].tolist() == [0, 0, 0, 1, 2]
    assert [note[-2] for note in steps.notes] == ["1", "2"]


def test_shuffled_and_repeated_rows_give_the_same_velocities():
    points = track([0, 1, 2, 3], [0, 1, 3, 2])
    assert velocities(points.iloc[[2, 0, 3, 1, 0]]) == [1, 2, -1]


def test_tracks_of_one_name_in_two_groups_stay_apart():
    points = pd.concat([track([0, 1], [0, 1], group="x"), track([0, 1], [9, 7], group="y")])
    assert velocities(points) == [1, -2]


def test_windows_do_not_overlap_and_drop_the_remainder():
    assert velocities(track(range(6), [0, 1, 4, 4, 2, 9]), window=2) == [2, -1]


def test_two_lengths_at_one_time_are_refused():
    with pytest.raises(InputError, match="track 'a' has two different points at time 1"):
        velocities(track([0, 1, 1], [0, 1, 2]))


def test_a_point_parted_from_its_track_by_a_mistyped_label_is_counted():
    points = track(range(4), [0, 1, 3, 2], group=["x", "x", "x", "xx"])
    assert steps_of(points, TipSettings()).notes == (
        "tracks left out for having only one point: 1.",
    )
