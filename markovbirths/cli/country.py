"""``markovbirths country``: a country's whole population, with and without a change."""

import argparse

import pandas as pd

import markovbirths as mb
from markovbirths._base.display import as_text
from markovbirths.cli.flags import add_survey_flags, given, naming_drop, parse_drop, survey_options
from markovbirths.errors import InputError
from markovbirths.io.saving import check_folder

_READING = ("births", "survey_years", "max_parity", "max_age", "date_order")
_YEARS_BETWEEN_ROWS = 25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add = parser.add_argument
    add("name", nargs="*", metavar="COUNTRY", help="a name or a code, like Kenya or KEN")
    add("--list", action="store_true", help="list the bundled countries, and stop")
    add(
        "--drop",
        action="append",
        default=[],
        metavar="SETTINGS",
        help='a drop in birth rates, like "by=20%% delay=10"; it may also set ages, parities and '
        "curve. Several apply together (default: the page compares 10%%, 20%% and 30%%)",
    )
    add("--years", type=int, metavar="N", help="years to project from 2025 (default: through 2100)")
    add("--out", default="country", metavar="DIR", help="where to save (default: country)")

    group = parser.add_argument_group(
        "parities", "The bundled rates are by age alone, so a pattern spreads them over parities."
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--pattern", type=str.lower, choices=("standard", "equal"), help="(default: standard)")
    add("--histories", metavar="FILE", help="take the pattern from a survey, such as a DHS recode")

    add = parser.add_argument_group(
        "reading the survey", "Needed only where a file leaves it open."
    ).add_argument
    add_survey_flags(add, *_READING)


def run(arguments: argparse.Namespace) -> None:
    """Write the page, and print the population in a few years."""
    if arguments.list:
        for place in mb.datasets.countries().itertuples():
            print(place.iso3, place.iso2, place.name)
        return
    if not arguments.name:
        raise InputError(
            "Name a country, as in: markovbirths country Kenya. --list shows them all."
        )
    drops = [parse_drop(text) for text in arguments.drop]
    check_folder(arguments.out)
    population = _population(arguments)
    for text, drop in zip(arguments.drop, drops, strict=True):
        with naming_drop(text):
            mb.project_population(population, drop, years=1)
    page = mb.write_report(population, arguments.out, changes=drops, years=arguments.years)
    _print_summary(population, drops, arguments.years)
    print(f"\nOpen {page}" + ("" if drops else ", which compares a few drops in birth rates."))


def _population(arguments: argparse.Namespace) -> "mb.Population":
    reading = survey_options(arguments, *_READING)
    # The name is looked up first, since a survey can take long to read.
    population = mb.datasets.country(" ".join(arguments.name), **given(arguments, "pattern"))
    if arguments.histories is None:
        return population
    counts = mb.read_histories(arguments.histories, **reading)
    for note in counts.source.notes:
        print(note)
    return population.replace(pattern=mb.estimate(counts))


def _print_summary(population: "mb.Population", drops: "list[mb.Drop]", years: int | None) -> None:
    base = mb.project_population(population, years=years)
    totals = pd.DataFrame({"As projected": base.annual["population"]})
    first, last = totals.index[[0, -1]]
    lines = list(base.caveats)
    if drops:
        changed = mb.project_population(population, drops, years=years)
        totals["With the change"] = changed.annual["population"]
        averted = changed.births_averted(base).sum()
        lines.insert(
            0,
            f"Births averted through {last}: {averted['total']:z,.0f}, of which "
            f"{averted['through_daughters']:z,.0f} through daughters who are never born.\n",
        )
    shown = totals.loc[sorted({*range(first, last, _YEARS_BETWEEN_ROWS), last})]
    print(f"{base.name}: people on 1 January\n{as_text(shown.rename_axis(None))}\n")
    print(*lines, sep="\n")
