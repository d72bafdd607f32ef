from dataclasses import replace

import numpy as np
import pytest

from neuromorph.errors import UsageError
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.simulation import population
from neuromorph.simulation.draws import Drafter


@pytest.fixture
def somas():
    return population.Request(Drafter(read_shape_model("human-somas").sampler), resolution=0)


def failing(monkeypatch, is_sound):
    build = population.build_surface
    monkeypatch.setattr(
        population,
        "build_surface",
        lambda stack, *options: replace(build(stack, *options), is_sound=is_sound(stack)),
    )


def test_redrawing_leaves_the_mix_of_clusters_as_it_was(somas, monkeypatch):
    before = [made.cluster for made in population.draw_population(somas, 20)]
    failing(monkeypatch, lambda stack: stack.major[3] < 8.5)
    after = list(population.draw_population(somas, 20))
    assert sum(made.unbuildable for made in after) > 5
    assert all(made.surface.is_sound for made in after)
    assert [made.cluster for made in after] == before


def test_a_model_that_builds_nothing_ends_with_advice(somas, monkeypatch):
    failing(monkeypatch, lambda stack: False)
    with pytest.raises(UsageError, match="fewer --regions"):
        list(population.draw_population(replace(somas, attempts=30), 1))


def test_no_two_chunks_repeat_each_other(somas):
    volumes = [made.row["volume"] for made in population.draw_population(somas, 45)]
    assert len(np.unique(volumes)) == 45
