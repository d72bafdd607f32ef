"""The names of `neuromorph` and `neuromorph.api`: their docstrings, errors and printed results."""

import doctest
import inspect
import re

import numpy as np
import pytest

import neuromorph as nm
from neuromorph import api, phantoms

PUBLIC = {name: getattr(module, name) for module in (nm, api) for name in module.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
MESH_FUNCTIONS = [
    *("repair_neuron", "segment_somas", "measure_soma", "trace_neuron"),
    *("repair_spine", "detect_spines", "measure_spine"),
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(FUNCTIONS[name])
    headings = re.findall(
        r"^(\w[\w, ]*)(?: :.*)?$", text.partition("Parameters\n-")[2], re.MULTILINE
    )
    described = {word for heading in headings for word in heading.split(", ")}
    assert set(inspect.signature(FUNCTIONS[name]).parameters) <= described
    if name == "demo":  # It is slow, and the manual's tests run it.
        return
    example = doctest.DocTestParser().get_doctest(text, {name: FUNCTIONS[name]}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("name", MESH_FUNCTIONS)
@pytest.mark.parametrize(
    "mistake", [{"mesh": "cell.ply"}, {"mesh": None}, {"settings": "fast"}, {"base": [0, 0]}]
)
def test_a_mistake_is_named_by_the_users_own_argument(name, mistake):
    function = getattr(nm, name)
    if not mistake.keys() <= inspect.signature(function).parameters.keys():
        return
    with pytest.raises(nm.NeuromorphError, match=next(iter(mistake))):
        function(**{"mesh": phantoms.spines.ball_on_tube().mesh} | mistake)


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"kind": "axon"}, "kind: should be"), ({"cluster": {"restart": 3}}, "'cluster.restarts'")],
)
def test_faulty_settings_raise_our_error(values, cause):
    with pytest.raises(nm.NeuromorphError, match=cause):
        nm.Settings(**values)


def test_results_print_in_a_few_lines_and_can_be_drawn(tmp_path):
    spine = phantoms.spines.ball_on_tube()
    dendrite = phantoms.dendrites.spiny_dendrite(np.random.default_rng(0))
    results = [
        nm.measure_spine(spine.mesh, base=[0, 0, 0]),
        nm.repair_spine(spine.mesh),
        nm.detect_spines(dendrite.mesh),
        nm.Settings(),
    ]
    assert max(len(repr(result)) for result in results) < 600
    for result in [*results[:-1], spine.mesh]:
        nm.draw(result, tmp_path / "drawn.png")
        assert (tmp_path / "drawn.png").stat().st_size > 3000
