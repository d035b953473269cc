"""``markovbirths sterilization``: the birth rate under a sterilization program."""

import argparse
from typing import Any

import markovbirths as mb
from markovbirths.cli.flags import (
    add_out_flag,
    add_population_arguments,
    amount,
    given,
    last_sheets,
    load_model,
    names_a_file,
    show_and_save,
)
from markovbirths.errors import argument

_EFFORTS = ("per_thousand", "fraction", "operations")
_COUPLES_ONLY = ("couples", "eligible", "correction", "convention", "goal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (--per-thousand N | --fraction SHARE | --goal RATE) [options]"
    parser.epilog = "Example: markovbirths sterilization --per-thousand 7 --out results"
    add_out_flag(parser)
    flag = parser.add_argument_group(
        "the effort",
        "Give one of these. Several numbers are for the first years in turn, and the last holds.",
    ).add_argument
    for name, metavar, meaning in (
        ("--per-thousand", "N", "operations a year per 1,000 people"),
        ("--fraction", "SHARE", "the share of the available couples operated on a year, like 0.1"),
    ):
        flag(name, type=float, nargs="+", metavar=metavar, help=meaning)
    flag("--goal", type=float, metavar="RATE", help="find the effort that reaches this birth rate")

    flag = parser.add_argument_group("the program").add_argument
    flag(
        "--years",
        type=int,
        metavar="N",
        help="the years that it runs, or has to reach --goal (default: 25; on a model, as many as "
        "it has ages)",
    )
    flag(
        "--couples",
        metavar="FILE",
        help="a table with the columns age, share, fertility (per 1,000 wives) and, if you wish, "
        "eligible (default: Gupta's rural India of 1961)",
    )
    flag(
        "--wives-share",
        type=float,
        metavar="SHARE",
        help="these wives as a share of all people, like 0.17; needed with --couples",
    )
    flag(
        "--eligible",
        metavar="all|FILE",
        help="who qualifies: all, or a table with the columns age and eligible (default: in India, "
        "wives with three or more births)",
    )
    flag(
        "--correction",
        type=float,
        metavar="FACTOR",
        help="a factor for unreported births (default: 1.1 in India, otherwise 1)",
    )
    flag(
        "--convention",
        metavar="carried|dropped",
        help="dropped forgets the youngest group's operations, as part of Gupta's Table 10 does "
        "(default: carried)",
    )

    flag = parser.add_argument_group(
        "on an age-and-parity model",
        "Any flag from here on runs the program on such a model, in place of a table of couples.",
    ).add_argument
    flag("--parity", type=int, metavar="N", help="the lowest eligible parity (default: 3)")
    flag(
        "--operations", type=amount, nargs="+", metavar="N", help="the effort as operations a year"
    )
    add_population_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    efforts = given(arguments, *_EFFORTS)
    if not efforts and arguments.goal is None:
        raise mb.InputError(
            "The program has no effort. Give --per-thousand 7 for seven operations a year per "
            "1,000 people, or --fraction 0.1 for a tenth of the available couples, or ask what a "
            "birth rate needs with --goal 30."
        )
    efforts = {name: values if len(values) > 1 else values[0] for name, values in efforts.items()}
    for_model = given(arguments, "parity", "operations", *_population_flags())
    if not for_model:
        return _on_couples(arguments, efforts)
    if for_couples := given(arguments, *_COUPLES_ONLY):
        raise mb.InputError(
            f"{argument(min(for_couples))} is for a table of couples, but "
            f"{argument(min(for_model))} is for an age-and-parity model. Leave one of them out."
        )
    model = load_model(arguments)
    options = given(arguments, "parity", "wives_share", "years")
    result = mb.planning.project_sterilization(model, **efforts, **options)
    show_and_save(
        "sterilization",
        result,
        {"sterilization": result.table},
        (),
        model.source.files,
        arguments.out,
    )


def _population_flags() -> list[str]:
    """The flags that describe a model. Two others serve any file."""
    parser = argparse.ArgumentParser()
    add_population_arguments(parser)
    return [name for name in vars(parser.parse_args([])) if name not in ("sheet", "decimal")]


def _on_couples(arguments: argparse.Namespace, efforts: dict[str, Any]) -> None:
    options = given(arguments, "eligible", "convention", "wives_share", "correction")
    reading = {"sheet": last_sheets(arguments).get(""), "decimal": arguments.decimal}
    files = {}
    if arguments.couples is not None:
        options["couples"] = mb.read_couples(arguments.couples, **reading)
        files[arguments.couples] = options["couples"]
    if arguments.eligible and names_a_file(arguments.eligible):
        options["eligible"] = mb.read_shares(arguments.eligible, **reading)
        files[arguments.eligible] = options["eligible"]
        if options["eligible"].name == "acceptors":
            raise mb.InputError(
                f"{arguments.eligible} has counts, but --eligible needs the share of wives who "
                "qualify at each age. Give it a column named eligible."
            )
    result: mb.planning.SterilizationImpact | mb.planning.RequiredEffort
    if arguments.goal is None:
        result = mb.planning.sterilization_impact(**efforts, **options, **given(arguments, "years"))
        table = result.table
    elif efforts:
        raise mb.InputError("--goal finds the effort. Leave out --per-thousand and --fraction.")
    else:
        years = 25 if arguments.years is None else arguments.years
        result = mb.planning.required_effort(arguments.goal, years, **options)
        table = result.impact.table
    notes = [read.attrs["note"] for read in files.values()]
    show_and_save("sterilization", result, {"sterilization": table}, notes, files, arguments.out)
