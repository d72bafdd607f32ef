import numpy as np
import pandas as pd
import pytest

from neuromorph.explain.continuum import main_axes, types_in_table
from neuromorph.explain.individuals import cluster_apart, subject_table
from neuromorph.settings.root import Settings
from neuromorph.study.groupings import categories


def test_another_programs_cut_through_one_cloud_is_a_continuum_along_its_size(clustered):
    size, *noise = np.random.default_rng(0).normal(size=(4, 300))
    columns = {"reach": size + 0.3 * noise[0], "taper": 0.3 * noise[1] - size, "other": noise[2]}
    data = clustered((size > 0).astype(int), **columns)
    assert types_in_table(data, np.random.default_rng(0)).of_cluster == (0, 0)
    (axis,) = main_axes(data, None)
    assert "low reach" in axis.words and "high taper" in axis.words and "other" not in axis.words
    assert abs(np.corrcoef(size[axis.members], range(7))[0, 1]) > 0.9


def test_a_subject_that_lacks_a_cluster_matches_only_the_others(clustered):
    labels = np.repeat([0, 1, 2, 0, 2, 1], [50, 40, 30, 30, 50, 5])
    subject = np.repeat(["whole", "lacking", "tiny"], [120, 80, 5])
    data = clustered(labels, x=np.random.default_rng(0).normal(10 * labels - 5))
    settings = Settings(cluster={"clusters": "2-3", "restarts": 2})
    found = cluster_apart(data, categories("subject", pd.Series(subject)), None, settings)
    table = subject_table(found, data.clusters)
    assert table.groupby("group")["match"].agg(list).to_dict() == {
        "lacking": [data.clusters[2], data.clusters[0]],
        "whole": list(data.clusters),
    }
    assert table["jaccard"].to_numpy() == pytest.approx(1)
    assert [own.verdict[:13] for own in found] == [
        "two distinct ",
        "not clustered",
        "three distinc",
    ]
