"""The package's shape: what loads when, and which way imports point."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import markovbirths as mb

ROOT = Path(mb.__file__).parent
LAYERS = [
    *("__main__", "cli", "teaching", "datasets", "report", "io", "microsim", "experiments"),
    *("planning", "forecasting", "population", "estimation", "chain", "plots", "_base"),
    *("source", "errors"),
]
EXPERIMENTS = {"sensitivity", "linearity", "aggregation", "diffusion", "targeting"}
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.rglob("*.py")
    if file != ROOT / "__init__.py"
}


def imports(module):
    """The package's modules that `module` imports, anywhere in it."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                names.add(whole if whole.partition(".")[2] in MODULES else node.module)
    return {name.partition(".")[2] for name in names if name.startswith("markovbirths.")}


def test_imports_point_down_and_never_in_a_circle():
    graph = {module: imports(module) for module in MODULES}

    def layer(module):
        return LAYERS.index(module.split(".")[0])

    assert [(m, other) for m in graph for other in graph[m] if layer(other) < layer(m)] == []
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_experiments_do_not_import_each_other():
    experiments = {f"experiments.{name}" for name in EXPERIMENTS}
    assert not any(imports(module) & experiments for module in experiments)


@pytest.mark.parametrize("name", mb.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(mb, name).__doc__


def test_projecting_loads_no_heavy_library():
    script = (
        "import sys, markovbirths as mb; mb.sensitivity(mb.datasets.khanna()); mb.planning; "
        "mb.microsim; print([m for m in ('matplotlib', 'numba', 'ipywidgets') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
