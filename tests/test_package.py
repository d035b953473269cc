"""The package's shape: what loads when, and which way imports point."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import markovbirths as mb

ROOT = Path(mb.__file__).parent
LAYERS = [
    *("__main__", "cli", "teaching", "datasets", "report", "io", "microsim", "experiments"),
    *("planning", "forecasting", "population", "estimation", "chain", "plots", "_base"),
    *("plausibility", "source", "phrases", "errors"),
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


def trees():
    return {module: ast.parse(file.read_text("utf-8")) for module, file in MODULES.items()}


def test_no_class_or_alias_is_defined_twice():
    names = Counter()
    for node in (node for tree in trees().values() for node in tree.body):
        if isinstance(node, ast.ClassDef):
            names[node.name] += 1
        elif isinstance(node, ast.Assign | ast.AnnAssign) and "TypeVar" not in ast.unparse(node):
            names[
                ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            ] += 1
    assert [
        name for name, times in names.items() if times > 1 and re.match("[A-Z][a-z]", name)
    ] == []


def test_no_file_reads_a_private_attribute_that_another_defines():
    defined, read = {}, []
    for module, tree in trees().items():
        own = defined[module] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.AnnAssign):
                own.add(ast.unparse(node.target))
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                if ast.unparse(node.value) != "self":
                    read.append((module, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    own.add(node.attr)
    anywhere = set().union(*defined.values())
    assert [(module, name) for module, name in read if name in anywhere - defined[module]] == []
