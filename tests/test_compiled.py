from pathlib import Path

import neuromorph
from neuromorph.compiled import compiled


def test_a_loop_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError("read-only file system")

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", read_only)

    @compiled(fastmath=True)
    def double(value):
        return 2 * value

    assert (double(21), double.stats.cache_path) == (42, None)


def test_nothing_asks_numba_for_a_cache_by_itself():
    modules = Path(neuromorph.__file__).parent.rglob("*.py")
    assert [m.name for m in modules if "cache=True" in m.read_text("utf-8")] == ["compiled.py"]
