"""Run every benchmark, or those named, and print one table."""

import importlib
import pkgutil
import sys
from collections.abc import Iterator, Sequence

import benchmarks
from benchmarks.harness import DATA, Figure, show


def names() -> list[str]:
    modules = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    kinds = (("", "_speed"), ("", "_accuracy"), ("fuzz_", ""))
    return [m for start, end in kinds for m in modules if m.startswith(start) and m.endswith(end)]


def figures(chosen: Sequence[str], missed: list[Figure]) -> Iterator[Figure]:
    for name in chosen:
        yield Figure(f"**{name}**", "")
        for figure in importlib.import_module(f"benchmarks.{name}").figures():
            missed += [figure] if figure.met is not None and not figure.met else []
            yield figure


def main(chosen: Sequence[str]) -> str | None:
    """What went wrong, if anything."""
    if unknown := set(chosen) - set(names()):
        return f"{unknown.pop()} is no benchmark. Choose among: {' '.join(names())}"
    if not DATA.is_dir():
        return f"The benchmarks need real data, and {DATA} is absent. Set NEUROMORPH_DATA."
    missed: list[Figure] = []
    show(figures(chosen or names(), missed))
    return f"{len(missed)} targets were missed." if missed else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
