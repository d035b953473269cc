"""Work that may take long: its progress bar, and letting Ctrl-C stop a compilation.

Python raises KeyboardInterrupt in whatever the main thread is running. Inside the compiler that is
often a callback from C, which swallows the exception or is left half done. So the compiler runs in
another thread, and the main thread only waits. No signal handler is involved.
"""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

Result = TypeVar("Result")


def progress(total: int | None, label: str, unit: str, *, at_once: bool = False) -> Any:
    """A context manager with ``update(n)``, drawn after a second in a terminal or a notebook.

    For work that cannot be counted, only the `label` is drawn, `at_once`.
    """
    from tqdm import tqdm

    in_notebook = "ipykernel" in type(sys.stderr).__module__
    in_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return tqdm(
        total=total,
        # Jupyter paints standard error red, and keeps the paint after the bar has gone.
        file=sys.stdout if in_notebook else sys.stderr,
        disable=not (in_notebook or in_terminal),
        desc=label,
        unit=f" {unit}",
        unit_scale=total is None or total >= 10_000,
        bar_format="{desc}..." if at_once else None,
        delay=0 if at_once else 1,
        leave=False,
        mininterval=1 if in_notebook else 0.2,
    )


class _Abandoned(BaseException):
    """Ends a compilation. Numba would catch an ordinary exception and try another way."""


def interruptibly(work: Callable[[], Result], while_compiling: Callable[[], object]) -> Result:
    """The result of `work`, which may load numba and compile.

    `while_compiling` is called a few times a second once the compiler has started. After an
    interrupt, the compiler stops before its next pass.
    """
    may_start, compiling, abandoned = (threading.Event() for _ in range(3))

    def watched_work() -> Result:
        may_start.wait()  # until the pool knows this thread, it could not wait for it to end
        with ExitStack() as watching:
            with suppress(Exception):  # these are private to numba; without them the work just runs
                watching.enter_context(_watching_the_compiler(compiling, abandoned))
            return work()

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(watched_work)
            may_start.set()
            while not wait([future], timeout=0.2).done:
                if compiling.is_set():
                    while_compiling()
        finally:
            abandoned.set()
            may_start.set()
    return future.result()


def _watching_the_compiler(compiling: threading.Event, abandoned: threading.Event) -> Any:
    """A context in which each pass in this thread sets `compiling`, and ends it if `abandoned`."""
    from numba.core import event

    this_thread = threading.current_thread()

    class Watcher(event.Listener):
        def on_start(self, _: Any) -> None:
            if threading.current_thread() is this_thread:
                compiling.set()
                if abandoned.is_set():
                    raise _Abandoned

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:run_pass", Watcher())
