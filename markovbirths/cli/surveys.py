"""The flags that say how a survey is read, for every command that takes ``--histories``."""

import argparse
from collections.abc import Callable
from typing import Any

from markovbirths.cli.flags import given
from markovbirths.errors import InputError, argument

_FLAGS: dict[str, dict[str, Any]] = {
    "births": {"metavar": "FILE", "help": "a second file with a row for each birth, as in MICS"},
    "year": {"type": int, "help": "the year of the survey"},
    "survey_years": {
        "type": int,
        "metavar": "N",
        "help": "years before interview to count (default 3)",
    },
    "max_parity": {"type": int, "metavar": "N", "help": "the histories' open parity (default 7)"},
    "max_age": {"type": int, "metavar": "N", "help": "leave out women who were older at interview"},
    "date_order": {
        "choices": ("day-first", "month-first"),
        "help": "how the histories write a date like 03/04/2015",
    },
}


def add_survey_flags(add: Callable[..., object], *names: str) -> None:
    """Add the flags `names` with `add`, the ``add_argument`` of a parser or a group."""
    for name in names:
        add(f"--{name.replace('_', '-')}", **_FLAGS[name])


def survey_options(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names` that were set, as the arguments of a survey's reader."""
    options = given(arguments, *names)
    if options and arguments.histories is None:
        flag = argument(next(iter(options)))
        raise InputError(f"{flag} goes with --histories. Add that, or leave it out.")
    if "survey_years" in options:
        options["years"] = options.pop("survey_years")
    if "date_order" in options:
        options["day_first"] = options.pop("date_order") == "day-first"
    return options
