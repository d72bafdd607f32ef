import time
import tracemalloc

import pytest

from neuromorph.errors import NeuromorphError
from neuromorph.io.settings import load_settings


def loaded(folder, text):
    (folder / "c.yaml").write_text(text)
    return load_settings(folder / "c.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "cluster.restarts: 5\ncluster.resamples: 3\n",
        "cluster.restarts: 5\ncluster:\n  resamples: 3\n",
        "cluster:\n  resamples: 3\nCluster.Restarts: 5\n",
    ],
)
def test_dotted_keys_are_read_as_set_reads_them(tmp_path, text):
    assert loaded(tmp_path, text) == load_settings(
        None, ["cluster.restarts=5", "cluster.resamples=3"]
    )


def test_a_key_that_is_set_in_both_ways_is_refused(tmp_path):
    with pytest.raises(NeuromorphError, match=r"'cluster\.restarts' is set a second time"):
        loaded(tmp_path, "cluster.restarts: 5\ncluster:\n  restarts: 3\n")


def test_an_alias_may_repeat_a_value(tmp_path):
    assert loaded(tmp_path, "seed: &n 4\njobs: *n\n").jobs == 4


def test_ten_levels_of_aliases_are_refused_before_they_unfold(tmp_path):
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]" for i in range(10)]
    loaded(tmp_path, "seed: 1")
    tracemalloc.start()
    start = time.process_time()
    with pytest.raises(NeuromorphError, match="aliases"):
        loaded(tmp_path, "\n".join(["a0: &a0 [x]", *levels, "seed: *a10"]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert time.process_time() - start < 5
