"""What several commands share: their flags, and the loading and saving that those ask for."""

import argparse
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

import markovbirths as mb
from markovbirths._base.checks import check_choice
from markovbirths._base.formats import quoted
from markovbirths.chain.changes import Change, describe
from markovbirths.errors import InputError, argument
from markovbirths.io.files.disk import is_file, readable
from markovbirths.io.parse.numbers import is_number
from markovbirths.io.records import SCHEDULES, Request, joined, naming_files
from markovbirths.io.saving import csv_bytes, png_bytes, save
from markovbirths.io.schedules import read_schedules
from markovbirths.io.select import UnusedCountry, sheets_by_role
from markovbirths.source import doubt

_PLAIN = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([,_ ]\d{2,3})*[,_ ]\d{3}(\.\d*)?", re.ASCII)
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)

EXAMPLE = "ages=25-35 parities=2-4 by=50% delay=5"

_KEYS = ("ages", "parities", "by", "delay", "curve", "start", "end")
_SINGULARS = {"age": "ages", "parity": "parities"}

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
    "pattern": {
        "type": str.lower,
        "choices": ("standard", "equal"),
        "help": "how to model parities where rates are by age alone, as a bundled country's are",
    },
    "sheet": {
        "action": "append",
        "metavar": "NAME",
        "help": "the sheet of a workbook, if several could be meant",
    },
    "decimal": {
        "type": str.lower,
        "choices": ("point", "comma"),
        "help": "the tables' decimal mark, if the numbers do not show it",
    },
    "date_order": {
        "type": str.lower,
        "choices": ("day-first", "month-first"),
        "help": "how the histories write a date like 03/04/2015",
    },
}

# Each way to give a population, with the flags that it reads. The first that is given is meant.
_WAYS = {
    "histories": ("births", "year", "survey_years", "max_parity", "max_age", "date_order"),
    "rates": ("women", "pattern", "per", "kind", "year", "country", "decimal"),
    "births": ("exposure", "women", "year", "country", "decimal", "dispersion"),
    "country": ("pattern",),
}
_TABLES = ("rates", "women", "births", "exposure")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names` that the user set, as keyword arguments."""
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def amount(text: str) -> float:
    """A number like 20000, 20,000 or 2e4. One like 20.000 means two things, and is refused."""
    word = text.strip().lower()
    if _DOUBTFUL.fullmatch(word):
        raise argparse.ArgumentTypeError(
            f"{text!r} could mean {float(word):g} or {word.replace('.', '')}. Write one of those."
        )
    if not (_PLAIN.fullmatch(word) or _GROUPED.fullmatch(word)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number like 20000, 20,000 or 2e4.")
    return float(re.sub("[,_ ]", "", word))


def parse_change(text: str, name: str = "drop") -> Change:
    """The drop or the rise that `text` describes. What it leaves out takes the default."""
    with _naming_change(f'--{name} "{text}"'):
        return (mb.Drop if name == "drop" else mb.Rise)(**_settings(text, name))


def typed_changes(arguments: argparse.Namespace) -> list[tuple[str, Change]]:
    """Each ``--drop`` and ``--rise``, as it was typed and as a change."""
    typed = [(name, text) for name in ("drop", "rise") for text in getattr(arguments, name)]
    return [(f'--{name} "{text}"', parse_change(text, name)) for name, text in typed]


def checked_changes(changes: list[tuple[str, Change]], model: "mb.Model") -> list[Change]:
    """The changes alone. One whose ages or parities `model` lacks is refused as it was typed."""
    for typed, change in changes:
        with _naming_change(typed):
            describe(model, change)
    return [change for _, change in changes]


def add_rise_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rise",
        action="append",
        default=[],
        metavar="SETTINGS",
        help='a rise in birth rates, like "by=20%% start=2027 end=2032"; see --drop',
    )


@contextmanager
def _naming_change(typed: str) -> Iterator[None]:
    """Put the change, as it was typed, at the head of any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{typed}: {error}") from None


def _settings(text: str, name: str) -> dict[str, Any]:
    before, *pieces = re.split(r"([a-z_]+)\s*=", text.lower())
    if before.strip() or not pieces:
        raise InputError(f'each setting needs a name and a value, as in "{EXAMPLE}".')
    settings: dict[str, Any] = {}
    for word, value in zip(pieces[::2], pieces[1::2], strict=True):
        key = check_choice("the setting", _SINGULARS.get(word, word), _KEYS)
        if key in settings:
            raise InputError(f"{key} is set twice. Keep one, or give a second --{name}.")
        value = value.strip().rstrip(",; ")
        if key == "curve":
            settings[key] = value
        elif key in ("ages", "parities"):
            settings[key] = None if value == "all" else value.split(",")
        elif key in ("start", "end"):
            if not value.isdecimal():
                raise InputError(f"{key} is {value!r}. Write a calendar year, like 2027.")
            settings[key] = int(value)
        else:
            settings[key] = _number(key, value, name)
    if name == "rise" and "by" not in settings:
        raise InputError("it needs its size. Add one, like by=20%.")
    if settings.get("curve") == "logistic" and not settings.get("delay"):
        raise InputError("a curve shapes a delay, but there is none. Add one, like delay=5.")
    return settings


def _number(key: str, text: str, name: str) -> float:
    digits = text.removesuffix("%") if key == "by" else re.sub(r"\s*y(ears?)?$", "", text)
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        wanted = "a share like 0.5 or 50%" if key == "by" else "years, like 5"
        raise InputError(f"{key} is {text!r}, which is not a number. Write {wanted}.") from None
    if not text.endswith("%"):
        if (key, name) == ("by", "rise") and value > 1:
            raise InputError(
                f"by is {text}, which could be {text}% or {100 * value:g}%. Add the %."
            )
        return value
    if value > 100 and name == "drop":
        raise InputError(f"by is {text}, but a drop takes away 0% to 100%. Write one like 50%.")
    return value / 100


def add_flags(add: Callable[..., object], *names: str, **helps: str) -> None:
    """Add shared flags with `add`, which is an ``add_argument``. `helps` lengthen their help."""
    for name in (*names, *helps):
        add(_flag(name), **_FLAGS[name] | {"help": _FLAGS[name]["help"] + helps.get(name, "")})


def add_survey_flags(parser: argparse.ArgumentParser, *names: str) -> None:
    """Add the flags `names`, which `survey_options` reads, as a group."""
    group = parser.add_argument_group(
        "reading the survey", "Needed only where a file leaves it open."
    )
    add_flags(group.add_argument, *names)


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


def add_out_flag(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add the flag for the folder to save in. With no `default`, saving is optional."""
    meaning = (
        f"where to save (default: {default})" if default else "save the tables and figures there"
    )
    parser.add_argument("--out", default=default, metavar="DIR", help=meaning)


def names_a_file(text: str) -> bool:
    """Whether a flag that takes a word or a file got a file. A misspelled word is still a word."""
    return not text.isalpha() or Path(text).is_file()


def show_and_save(
    command: str,
    result: Any,
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[str],
    inputs: Iterable[str | os.PathLike[str]],
    folder: str | None,
) -> None:
    """Print `result`, and save `tables` with its figure, which is named after the command."""
    lines = [*notes, repr(result)]
    if folder is not None:
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files[f"{command}.png"] = png_bytes(result.plot())
        path = save(folder, files, command=command, inputs=map(os.path.expanduser, inputs))
        lines.append(f"\nSaved {', '.join(files)} in {path}")
    print(*lines, sep="\n")


def add_population_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `load_population` reads."""
    add = parser.add_argument_group(
        "population",
        "Give --rates, or --births with --exposure, or --histories, or --country alone. A table "
        "is a CSV, TSV, xlsx, xls or ods file, which may be zipped. With none of these, the "
        "bundled women of Khanna, Punjab, are used.",
    ).add_argument
    add("--rates", metavar="FILE", help="birth probabilities or rates by age and parity")
    add("--women", metavar="FILE", help="women by age and parity (default: 1,000 at each age)")
    add(
        "--births",
        metavar="FILE",
        help="births by age and parity; with --histories, a survey's file of births, as in MICS",
    )
    add("--exposure", metavar="FILE", help="woman-years by age and parity")
    add("--histories", metavar="FILE", help="a survey's birth histories, such as a DHS recode")
    add(
        "--country",
        metavar="NAME",
        help="alone, a country of the bundled UN tables; with a file, the country to take from it",
    )
    add_flags(add, "pattern")

    add = parser.add_argument_group(
        "reading the files", "Needed only where a file leaves it open."
    ).add_argument
    add("--per", type=int, choices=(1, 100, 1000), help="what the rates are out of")
    add(
        "--kind",
        type=str.lower,
        choices=("probability", "rate"),
        help="the chance of a birth in a year, or births per woman-year",
    )
    add(
        "--year",
        type=int,
        help="the first projected year: the one to take from a table, or that of a survey",
    )
    add_flags(add, "decimal", sheet="; for another file than the rates, write women=NAME")
    add(
        "--dispersion",
        type=float,
        metavar="X",
        help="for weighted --births: the sum of squared weights over the sum of weights",
    )
    add_flags(add, "survey_years", "max_parity", "max_age", "date_order")

    add = parser.add_argument_group("deaths, marriage and later cohorts").add_argument
    add("--survival", metavar="FILE", help="a life table, or the chance of living through each age")
    add("--marriage", metavar="FILE", help="the chance of marrying at each age")
    add(
        "--entrants",
        type=_number_or_file,
        metavar="FILE|NUMBER",
        help="the size of each later cohort, by year or as one number",
    )
    add("--born", metavar="FILE", help="children already born per woman, by age")


def _number_or_file(text: str) -> float | str:
    return amount(text) if is_number(text) and not Path(text).exists() else text


def load_population(arguments: argparse.Namespace) -> "mb.Model | mb.Counts":
    """The model or counts that the flags name. It prints how each file was read.

    A model has the flags of `demography` applied. Counts cannot, but their source lists the files.
    """
    way = _way(arguments)
    sheets = _sheets(arguments)
    shared = {"year": arguments.year, "country": arguments.country, "decimal": arguments.decimal}
    population: mb.Model | mb.Counts
    if way == "rates":
        population = mb.read_model(
            arguments.rates,
            arguments.women,
            pattern=arguments.pattern,
            per=arguments.per,
            kind=arguments.kind,
            sheet=sheets,
            **shared,
            **_schedule_flags(arguments),
        )
    elif way == "births":
        own = {role: name for role, name in sheets.items() if role in _TABLES}
        tables = arguments.births, arguments.exposure, arguments.women
        dispersion = 1.0 if arguments.dispersion is None else arguments.dispersion
        try:
            counts = mb.read_counts(*tables, sheet=own, dispersion=dispersion, **shared)
        except UnusedCountry:
            if not is_file(arguments.survival):
                raise
            shared["country"] = None  # it is meant for the life table
            counts = mb.read_counts(*tables, sheet=own, dispersion=dispersion, **shared)
        population = _with_sources(counts, arguments)
    elif way == "histories":
        counts = mb.read_histories(arguments.histories, **survey_options(arguments, *_WAYS[way]))
        population = _with_sources(counts, arguments)
    elif way == "country":
        country = mb.datasets.country(arguments.country, pattern=arguments.pattern or "standard")
        population = _with_demography(_with_sources(country.model, arguments), arguments)
    else:
        population = _with_demography(_with_sources(mb.datasets.khanna(), arguments), arguments)
        print(f"No population was given, so the bundled one is used: {population.source.name}.")
    for note in population.source.notes:
        print(note)
    return population


def load_model(arguments: argparse.Namespace) -> "mb.Model":
    """As `load_population`, but rates are estimated from counts, with `demography` applied."""
    population = load_population(arguments)
    if isinstance(population, mb.Model):
        return population
    return _with_demography(mb.estimate(population), arguments)


def demography(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `survival`, `marriage`, `entrants` and `born` that were given, read from files."""
    return dict(_schedules(arguments)[0])


def _schedule_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in SCHEDULES}


def _schedules(
    arguments: argparse.Namespace, year: int | None = None
) -> tuple[dict[str, Any], dict[str, mb.Source]]:
    """The files of `demography` and their sources. Each is read once, so it warns once."""
    if "schedules_read" not in arguments:
        flags = _schedule_flags(arguments)
        request = Request("", arguments.country, arguments.year or year, decimal=arguments.decimal)
        arguments.schedules_read = read_schedules(flags, _sheets(arguments), request)
    return arguments.schedules_read


def _with_sources(population: Any, arguments: argparse.Namespace) -> Any:
    """`population` with the files of `demography` among its own, so that none is overwritten."""
    sources = _schedules(arguments, population.year or None)[1].values()
    source = joined(population.source.name, [population.source, *sources])
    return population.replace(source=source)


def _with_demography(model: "mb.Model", arguments: argparse.Namespace) -> "mb.Model":
    flags = _schedule_flags(arguments).items()
    files = {name: readable(file) for name, file in flags if is_file(file)}
    with naming_files({"population": model.source.name, **files}):
        return model.replace(**demography(arguments))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _way(arguments: argparse.Namespace) -> str | None:
    """Which of the ways was chosen. Flags that conflict, or would be ignored, are refused."""
    given = {name for name, value in vars(arguments).items() if value is not None}
    way = next((way for way in _WAYS if way in given), None)
    for other in ("rates", "births"):
        if way and other in given - {way, *_WAYS[way]}:
            raise InputError(
                f"{_flag(other)} and {_flag(way)} each give the whole population. Keep one of them."
            )
    if way == "births" and "exposure" not in given:
        raise InputError("--births needs the woman-years too. Add --exposure FILE.")
    read = {way, *_WAYS.get(way or "", ())}
    if any(map(is_file, _schedule_flags(arguments).values())):
        read.add("decimal")
    if is_file(arguments.survival):
        read.add("country")
    for name in dict.fromkeys(name for names in _WAYS.values() for name in names):
        if name in given - read:
            homes = " or ".join(_flag(home) for home in _WAYS if name in _WAYS[home])
            where = f"with {_flag(way)}. Leave" if way else f"here. Add {homes}, or leave"
            fault = f"{_flag(name)} goes with {homes}, and would be ignored"
            raise InputError(f"{fault} {where} it out.")
    if "marriage" in given and way in (None, "histories", "country"):
        raise InputError(
            "--marriage needs to know the unmarried women, and this population does not set them "
            "apart. Give --rates, and --women with a column 'unmarried'."
        )
    return way


def _named_sheets(arguments: argparse.Namespace, roles: Collection[str]) -> dict[str, list[str]]:
    """The names in ``--sheet women=Census`` by role, and under "" those like ``--sheet 2020``."""
    named: dict[str, list[str]] = {}
    for text in arguments.sheet or ():
        role, _, name = text.partition("=")
        role, name = (role, name) if name and role in roles else ("", text)
        named.setdefault(role, []).append(name)
    return named


def last_sheets(arguments: argparse.Namespace, *roles: str) -> dict[str, str]:
    """One sheet for each role, as `_named_sheets` finds them. Of several, the last is read."""
    named = _named_sheets(arguments, roles)
    for *others, last in named.values():
        if unread := sorted(set(others) - {last}):
            doubt(f"--sheet is given twice, so {quoted(last)} is read and not {quoted(unread[0])}.")
    return {role: names[-1] for role, names in named.items()}


def _sheets(arguments: argparse.Namespace) -> dict[str, str]:
    """The sheet of each of a population's files. One that would be ignored is refused."""
    files = [name for name in (*_TABLES, *SCHEDULES) if is_file(getattr(arguments, name))]
    if arguments.histories is not None:
        files = [name for name in files if name != "births"]
    main = [name for name in ("rates", "births", "exposure") if name in files]
    sheets: dict[str, str] = {}
    for role, names in _named_sheets(arguments, (*_TABLES, *SCHEDULES)).items():
        if not files or not (role or main):
            raise InputError(
                "--sheet goes with a workbook in --rates or --births, and would be ignored here. "
                "Leave it out, or name its file, as in --sheet survival=NAME."
            )
        chosen = sheets_by_role({role: names[0]} if role else names[0], main, files)
        if twice := [file for file in chosen if file in sheets or len(names) > 1]:
            raise InputError(
                f"--sheet names two sheets for {_flag(twice[0])}. Say which file each is for, as "
                "in --sheet women=NAME."
            )
        sheets |= chosen
    return sheets
