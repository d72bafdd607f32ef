import numpy as np
import pandas as pd
import pytest

from neuromorph.mixture.measures import not_measures


def table(*headers, **columns):
    values = np.random.default_rng(0).uniform(1, 2, (24, len(headers)))
    return pd.DataFrame(values, columns=headers).assign(**columns)


@pytest.mark.parametrize(
    "positions",
    [
        ("X", "Y", "Z"),
        ("Position X [µm]", "Position Y [µm]"),
        ("ATTACH-X", "ATTACH-Y", "ATTACH-Z", "SOMA-DISTANCE"),
        ("centroid-0", "centroid-1"),
        ("XM", "YM"),
        ("x_um", "y_um", "z_um", "position_um"),
        ("CenterX", "CenterY"),
    ],
)
def test_positions_are_no_measures(positions):
    found = not_measures(table("length", "head", *positions))
    assert found == dict.fromkeys(positions, "a position")


@pytest.mark.parametrize(
    "headers",
    [
        ("x", "y"),
        ("x", "y", "z"),
        ("x", "y", "angle"),
        ("w", "x", "y", "z"),
        ("size x", "size y", "volume", "max_soma_distance"),
        ("Area", "Perimeter", "Mean", "Max"),
        ("length", "shape index"),
    ],
)
def test_measures_that_only_sound_otherwise_stay(headers):
    assert not_measures(table(*headers)) == {}


def test_a_number_is_an_id_if_it_counts_up_and_what_goes_with_it_is_left_out():
    section = np.repeat([0, 1, 2, 3], 6)
    counts = np.random.default_rng(1).poisson(20, 24)
    frame = table("head", section_number=section, section_length=30.5 + section, spine_no=counts)
    assert not_measures(frame) == {
        "section_number": "an id",
        "section_length": "a property of its section_number",
    }


def test_columns_that_sum_up_the_others_are_found_by_their_values():
    frame = table("a", "b", "c")
    frame = frame.assign(Mean=frame.mean(axis=1).round(2), SD=frame.std(axis=1).round(3))
    assert list(not_measures(frame)) == ["Mean", "SD"]
