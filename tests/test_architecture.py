import ast
import importlib.metadata
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
DOMAINS = {
    "soma",
    "spine",
    "shape",
    "mixture",
    "explain",
    "simulation",
    "arbor",
    "tips",
    "phantoms",
    "study",
    "imaging",
    "assembly",
}
LAYERS = [
    {"__init__", "__version__", "errors", "arrays", "compiled", "parallel", "settings"},
    {"mesh", "circular"},
    DOMAINS,
    {"io", "report"},
    {"pipeline"},
    {"cli", "api", "__main__"},
]


def imports():
    """(file, the part of the package that it lies in, the dotted name that it imports)."""
    for path in (ROOT / "neuromorph").rglob("*.py"):
        part = path.relative_to(ROOT).with_suffix("").parts[1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path.name, part, prefix + alias.name) for alias in node.names)


def test_imports_point_one_way():
    level = {part: number for number, layer in enumerate(LAYERS) for part in layer}
    own = [(file, part, name) for file, part, name in imports() if name.startswith("neuromorph.")]
    assert [
        (file, name) for file, part, name in own if level[name.split(".")[1]] > level[part]
    ] == []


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
