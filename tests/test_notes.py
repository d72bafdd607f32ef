from neuromorph.notes import commonest


def test_warnings_that_differ_in_their_numbers_are_one_kind_and_count_once_an_object():
    notes = [
        ["a 4.5-fold stretch", "spine_1: it splits at ring 2", "spine_12: it splits at ring 3"],
        ["spine_7: it splits at ring 5, 6"],
        ["a 12-fold stretch", "a hole"],
        ["a 3.0-fold stretch"],
    ]
    (stretch, three), (split, two) = commonest(notes, 2)
    assert (stretch, three, two) == ("a 4.5-fold stretch", 3, 2)
    assert split.startswith("a spine: it splits")
