import io
import sys

import pytest

from markovbirths._base.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "shown_on"), [(io.StringIO, []), (Terminal, ["stderr"]), (Notebook, ["stdout"])]
)
def test_a_bar_is_drawn_only_in_a_terminal_or_a_notebook(monkeypatch, stream, shown_on):
    streams = {"stdout": stream(), "stderr": stream()}
    for name, one in streams.items():
        monkeypatch.setattr(sys, name, one)
    with progress(10, "Working", "women") as bar:
        bar.update(1)
        bar.refresh()  # as when the work has taken a second
    assert [name for name, one in streams.items() if one.getvalue()] == shown_on
