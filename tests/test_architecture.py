import ast
import importlib.metadata
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "neuromorph"
# Whatever is not named here is a domain package.
LAYERS = {
    0: {"__init__", "__version__", "errors", "notes", "arrays", "compiled", "parallel", "settings"},
    1: {"mesh", "circular"},
    3: {"io", "report"},
    4: {"pipeline"},
    5: {"cli", "api", "__main__"},
}
DOMAIN = 2


def imports():
    """(the dotted name of a module, a dotted name that it imports), inside functions too."""
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((module, prefix + alias.name) for alias in node.names)


def graph_below(package, pairs):
    """Which part of a package imports which others."""
    graph = defaultdict(set)
    for pair in pairs:
        if all(name.startswith(f"{package}.") for name in pair):
            part, other = (name.removeprefix(f"{package}.").split(".")[0] for name in pair)
            graph[part] |= {other} - {part}
    return graph


def cycle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_point_one_way():
    level = defaultdict(lambda: DOMAIN, {part: n for n, parts in LAYERS.items() for part in parts})
    graph = graph_below("neuromorph", imports())
    assert [(a, b) for a, others in graph.items() for b in others if level[b] > level[a]] == []


@pytest.mark.parametrize("package", ["neuromorph", "neuromorph.pipeline", "neuromorph.io"])
def test_no_packages_import_each_other(package):
    assert cycle_in(graph_below(package, imports())) is None


def test_a_cycle_through_a_third_package_would_be_seen():
    pairs = [("n.a.x", "n.b.y.f"), ("n.b.z", "n.c.x.f"), ("n.c.y", "n.a.z.f"), ("n.d.x", "n.a.x.f")]
    assert set(cycle_in(graph_below("n", pairs))) == {"a", "b", "c"}


def test_declaring_every_stage_loads_no_science():
    program = "import sys, neuromorph.pipeline.run as r; r.all_stages(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numpy" not in loaded


def test_the_declared_dependencies_are_those_imported():
    def names(requirements):
        return {re.match(r"[\w.-]+", text)[0].lower().replace("_", "-") for text in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = names(
        project["dependencies"] + extras["cluster"] + extras["open3d"] + extras["microscopes"]
    )
    modules = {name.split(".")[0] for *_, name in imports()} - {*sys.stdlib_module_names}
    providers = importlib.metadata.packages_distributions()
    imported = names(providers.get(module, [module])[0] for module in modules - {"neuromorph"})
    assert imported - declared == set()
    # The Poisson engines are imported by name, and tifffile needs imagecodecs to decompress.
    assert declared - imported == {"open3d", "pymeshlab", "imagecodecs"}
