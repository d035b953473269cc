"""The ``markovbirths`` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from markovbirths.errors import InputError, InputWarning, speaking_of_flags

_COMMANDS = {
    "plan": "find whom to serve first with a budget, and what that achieves",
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
    """Run one command and return its exit status: 0, 2 for bad input, or 130 after Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("MPLBACKEND", "agg")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings(), speaking_of_flags():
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
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser(chosen: list[str]) -> argparse.ArgumentParser:
    """The parser, with only the chosen command loaded so that help is quick."""
    parser = argparse.ArgumentParser(
        prog="markovbirths",
        description="Project births by age and parity, and find what a program would avert.",
    )
    parser.add_argument("--version", action="version", version=version("markovbirths"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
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
