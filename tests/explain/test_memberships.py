import pandas as pd
import pytest

from neuromorph.errors import InputError
from neuromorph.explain.joining import cluster_labels, clusters_of, probabilities_in


@pytest.mark.parametrize(
    "columns",
    [
        {"size": [5, 6], "Classification": ["b", "a"]},
        {"p_a": [0.1, 0.8], "p_b": [0.9, 0.2]},
        {"x": ["b", "a"]},
    ],
)
def test_clusters_are_read_as_other_programs_write_them(columns):
    assert list(cluster_labels(pd.DataFrame(columns))) == ["b", "a"]


def test_a_table_of_measures_is_not_taken_for_clusters():
    with pytest.raises(InputError, match="no column 'cluster'"):
        cluster_labels(pd.DataFrame({"size": [1], "width": [2]}))
    with pytest.raises(InputError, match="101 clusters"):
        clusters_of(pd.Series(map(str, range(101))))


def test_probabilities_are_used_only_if_they_add_up():
    cells = pd.DataFrame({"p_2": [0.9, 0.2], "p_1": [0.1, 0.8]})
    assert probabilities_in(cells, ("1", "2"))[0].tolist() == [[0.1, 0.9], [0.8, 0.2]]
    values, notes = probabilities_in(100 * cells, ("1", "2"))
    assert values is None and "do not add up" in notes[0]
