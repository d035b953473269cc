"""The cache of compiled loops: never stale, and never the cause of a failure."""

import errno
import importlib
import subprocess
import sys

import pytest
from numba.core import caching, config

import markovbirths as mb

FILES = {
    "__init__.py": "",
    "constants.py": "EXTRA = 1",
    "parts.py": """
from markovbirths._base.compiling import inlined
from loops.constants import EXTRA

@inlined
def part(x):
    return 10 * x + EXTRA
""",
    "kernel.py": """
from markovbirths._base.compiling import compiled
from loops import parts

@compiled
def loop(x):
    return parts.part(x)
""",
    "unrelated.py": "",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "loops").mkdir()
    for name, text in FILES.items():
        (tmp_path / "loops" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    return tmp_path / "loops"


def new_run():
    """What the loop gives for 2 when it is imported afresh, and whether it came from the cache."""
    try:
        loop = importlib.import_module("loops.kernel").loop
        return loop(2), bool(loop.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
            del sys.modules[name]


def fill_the_disk(monkeypatch, owner, method):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(owner, method, fail)


def test_the_cache_is_renewed_by_any_file_that_the_loop_imports_and_by_no_other(package):
    assert new_run() == (21, False)
    (package / "unrelated.py").write_text("EXTRA = 5")
    assert new_run() == (21, True)
    (package / "parts.py").write_text(FILES["parts.py"].replace("10 *", "20 *"))
    assert new_run() == (41, False)
    (package / "constants.py").write_text("EXTRA = 2")
    assert new_run() == (42, False)
    assert new_run() == (42, True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[: len(data) // 3] + bytes(64) + data[len(data) // 3 + 64 :],
    ],
    ids=["empty", "cut short", "zeros inside"],
)
def test_a_damaged_cache_is_written_anew(package, suffix, damage):
    new_run()
    (file,) = package.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert new_run() == (21, False)
    assert new_run() == (21, True)


def test_a_full_disk_costs_only_the_cache(package, monkeypatch):
    fill_the_disk(monkeypatch, caching.IndexDataCacheFile, "_open_for_write")
    assert new_run() == new_run() == (21, False)


def test_a_disk_that_fills_after_the_index_does_not_bring_back_old_code(package, monkeypatch):
    new_run()
    (package / "constants.py").write_text("EXTRA = 2")
    fill_the_disk(monkeypatch, caching.IndexDataCacheFile, "_save_data")
    assert new_run() == new_run() == (22, False)


def test_no_folder_need_be_writable(package, monkeypatch):
    fill_the_disk(monkeypatch, caching.os, "makedirs")
    assert new_run() == new_run() == (21, False)


def test_a_simulation_runs_if_numba_moves_its_private_modules():
    script = """
import builtins

def moved(name, globals=None, locals=None, fromlist=(), level=0, real=builtins.__import__):
    is_ours = (globals or {}).get("__name__", "").startswith("markovbirths")
    if is_ours and fromlist and name.startswith("numba.core"):
        raise ImportError(name)
    return real(name, globals, locals, fromlist, level)

builtins.__import__ = moved
import markovbirths as mb
print(mb.microsim.simulate_model(mb.datasets.khanna(), women=500, seed=1).annual.births.sum())
"""
    expected = mb.microsim.simulate_model(mb.datasets.khanna(), women=500, seed=1)
    found = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert float(found) == expected.annual.births.sum()
