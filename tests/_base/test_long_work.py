import ctypes
import io
import os
import signal
import sys
import threading
import time

import numba
import pytest
from numba.extending import overload

from markovbirths._base.long_work import interruptibly, progress


class Terminated(KeyboardInterrupt):
    pass


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize(
    ("number", "raised"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, Terminated)]
)
def test_a_signal_inside_a_callback_of_the_compiler_stops_it_and_it_can_start_again(number, raised):
    unsent = [number]

    @ctypes.CFUNCTYPE(None)
    def callback():  # an exception in here would be swallowed
        if unsent:
            os.kill(os.getpid(), unsent.pop())
            time.sleep(0.5)

    def double(x):
        pass

    @overload(double)
    def _(x):
        callback()
        return lambda x: 2 * x

    def handler(*_):
        raise raised

    loop, threads = numba.njit(lambda x: double(x)), threading.enumerate()
    before = signal.signal(number, handler)
    try:
        with pytest.raises(raised):
            interruptibly(lambda: loop(3), lambda: None)
        assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, before)
    assert not loop.signatures
    assert set(threading.enumerate()) <= set(threads)
    assert interruptibly(lambda: loop(3), lambda: None) == 6


def test_work_that_compiles_nothing_is_not_called_compiling_and_its_error_is_raised():
    def work():
        time.sleep(0.3)
        raise ValueError("no women")

    with pytest.raises(ValueError, match="no women"):
        interruptibly(work, lambda: pytest.fail("nothing was compiled"))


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
