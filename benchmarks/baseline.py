"""Whole commands, timed from process start against a process that only imports the libraries."""

import subprocess
import sys
import tempfile
import time

IMPORTS = (
    "import numpy, pandas, scipy.linalg, matplotlib.figure, matplotlib.backends.backend_agg, jinja2"
)


def seconds(*words: str) -> float:
    """How long Python takes with these arguments."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    return time.perf_counter() - start


def against_imports(*command: object, repeats: int = 5) -> tuple[float, float]:
    """The seconds that a command takes, and their ratio to those of the imports alone.

    The two take turns, so that both meet the same load, and the best run of each counts.
    """
    imports, whole = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeats):
            imports.append(seconds("-c", IMPORTS))
            whole.append(seconds("-m", "markovbirths", *map(str, command), "--out", folder))
    return min(whole), min(whole) / min(imports)
