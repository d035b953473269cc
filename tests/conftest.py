import os
from pathlib import Path

import pytest

import markovbirths as mb

os.environ["MPLBACKEND"] = "agg"

OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"


@pytest.fixture(scope="session")
def khanna():
    return mb.datasets.khanna()


@pytest.fixture(scope="session")
def outside():
    """Finds a real file that the project may not carry, or skips the test."""

    def find(name):
        if not (OUTSIDE / name).exists():
            pytest.skip(f"../shared/outside/{name} is absent; it is not part of the project")
        return OUTSIDE / name

    return find


@pytest.fixture
def command(capsys):
    """Runs the command line and returns its exit status, output and error output."""
    from markovbirths.cli import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
