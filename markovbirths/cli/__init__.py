"""The ``markovbirths`` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import current_thread, main_thread

from markovbirths import __version__
from markovbirths.errors import InputError, InputWarning, speaking_of_flags

COMMANDS = {
    "plan": "plan family planning: what a budget buys, or what a target costs",
    "report": "write the sensitivity report: where a change in birth rates counts most",
    "country": "project a country's whole population, with and without a change",
    "forecast": "forecast birth rates from their past, and show the forecast's record",
    "project": "compare one scenario with the base run",
    "estimate": "make smooth birth rates from counts or a survey",
    "sterilization": "find the birth rate under a sterilization program",
    "averted": "find when a program's averted births fall",
    "simulate": "compare family-planning strategies woman by woman",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status.

    That is 0, or 2 for bad input, 130 after Ctrl-C and 143 after SIGTERM.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # The process is ours, and short. Searching the libraries' objects for garbage, as they
        # load and again at the exit, would take a tenth of its time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads slow our small matrices
    os.environ.setdefault("MPLBACKEND", "agg")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    received: list[int] = []
    try:
        with _stopping_on_signals(received), warnings.catch_warnings(), speaking_of_flags():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            arguments = _parser(words[:1]).parse_args(words or ["--help"])
            arguments.run(arguments)
            sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 128 + (received[0] if received else signal.SIGINT)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


@contextmanager
def _stopping_on_signals(received: list[int]) -> Iterator[None]:
    """Ctrl-C and SIGTERM alike raise `KeyboardInterrupt` in here, so that saving is undone."""

    def stop(number: int, _: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), KeyboardInterrupt):  # a second must not stop the undoing
            raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    heeded = [
        number for number in numbers if signal.getsignal(number) not in (signal.SIG_IGN, None)
    ]
    before = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield
    except Exception:
        if received:  # a library that is interrupted, above all while it loads, may raise anything
            raise KeyboardInterrupt from None
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _parser(chosen: list[str]) -> argparse.ArgumentParser:
    """The parser, with only the chosen command loaded so that help is quick."""
    parser = argparse.ArgumentParser(
        prog="markovbirths",
        description="Project births by age and parity, and find what a program would avert.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # Without abbreviations, a flag added later cannot break anyone's script.
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        if name in chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Note: {message}", file=sys.stderr)
