"""``markovbirths plan``: whom a budget should serve first, as a page and its tables."""

import argparse
from dataclasses import replace

import markovbirths as mb
from markovbirths._base.formats import count
from markovbirths.cli.flags import add_out_flag, add_survey_flags, amount, given, survey_options
from markovbirths.io.saving import check_folder
from markovbirths.report.plan import Alternatives, write_plans
from markovbirths.source import with_more_caveats

_WOMEN = 1_000_000
_SHARE_OF_NEED = 0.15  # that the default budget would meet, if it were spread evenly
_READING = ("births", "year", "max_age", "date_order")
_TERMS = ("years", "service_cost", "wait", "pregnancy_rate", "childless_as_mothers")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_out_flag(parser, "plan")
    add = parser.add_argument_group(
        "the women", "With no --histories, a made-up survey of four regions is used."
    ).add_argument
    add(
        "--histories", metavar="FILE", help="a survey with unmet need, such as a DHS women's recode"
    )
    add("--by", metavar="COLUMN", help="group by a column, or region, residence, education, wealth")
    add(
        "--population",
        type=_number_or_country,
        metavar="N|COUNTRY",
        help="how many women are of the survey's ages, or their country (default: a million)",
    )

    add = parser.add_argument_group("the money").add_argument
    add("--budget", type=amount, metavar="X", help="for all the years together")
    add("--years", type=int, metavar="N", help="how long the program runs (default 5)")
    add(
        "--service-cost",
        type=amount,
        metavar="X",
        help="staff and clinics, for one user for a year (default 0: supplies only)",
    )
    add("--methods", metavar="FILE", help="your own prices and mix: an edited methods.csv")
    add("--currency", metavar="NAME", help="what to call the currency of --methods, such as KES")

    add = parser.add_argument_group("the goal and the assumptions").add_argument
    add(
        "--goal",
        type=str.lower,
        choices=("averted", "prevented"),
        help="count all unintended births (the default), or only those prevented for good",
    )
    for flag, meaning in {
        "--uptake": "of women with unmet need who would take up a method (default 50%%)",
        "--minimum": "of unmet need to serve at every age, parity and place (default 0)",
        "--pregnancy-rate": "of women with unmet need who conceive in a year (default 31%%)",
    }.items():
        add(flag, type=_share, metavar="SHARE", help=meaning)
    add("--wait", type=int, metavar="N", help="years by which a birth is postponed (default 2)")
    add(
        "--childless-as-mothers",
        action="store_true",
        help="the cautious view: credit childless women with no more than mothers of their age",
    )
    add("--draws", type=int, metavar="N", help="for the interval (default 200; 0 for none)")

    add_survey_flags(parser, *_READING)


def _number_or_country(text: str) -> float | str:
    return amount(text) if any(map(str.isdigit, text)) else text


def _share(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share like 0.4 or 40%.") from None


def run(arguments: argparse.Namespace) -> None:
    check_folder(arguments.out)
    need = _need(arguments)
    for note in need.source.notes:
        print(note)
    terms, budget = given(arguments, *_TERMS), arguments.budget
    if budget is None:
        share = max(_SHARE_OF_NEED, 2 * (arguments.minimum or 0))
        budget = float(f"{share * mb.planning.meet_need(need, **terms).cost:.1g}")
        print(f"No --budget was given, so the plan is for {budget:,.0f}. The page shows others.")
    choices = given(arguments, "uptake", "minimum", "goal")
    program = mb.planning.allocate(need, budget, **choices, **terms)
    plans = Alternatives(program)
    page = write_plans(plans, arguments.out, **given(arguments, "draws", "currency"))

    left = f", which leaves {program.unspent:,.0f} of the budget" if program.unspent else ""
    years = count(program.arguments["years"], "year")
    print(f"\nOver {years} the plan costs {program.cost:,.0f}{left}.")
    for goal, aim in {"averted": "avert", "prevented": "prevent"}.items():
        plan = plans.at(budget, goal)
        print(
            f"To {aim} the most: {plan.women_served:,.0f} women served a year, {plan.averted:,.0f} "
            f"unintended births averted, {plan.prevented:,.0f} of them prevented for good."
        )
    for caveat in program.caveats:
        print(caveat)
    print(f"\nOpen {page}")


def _need(arguments: argparse.Namespace) -> "mb.planning.Need":
    survey, by, population = arguments.histories, arguments.by, arguments.population
    reading = survey_options(arguments, *_READING)
    if survey is None:
        print("No --histories was given, so a made-up survey is used.")
        survey, by = mb.datasets.simulated_need(), by or "region"
    if isinstance(population, str):
        population = mb.datasets.country(population)
    women = _WOMEN if population is None else population
    need = mb.read_need(survey, by=by, population=women, methods=arguments.methods, **reading)
    if population is not None:
        return need
    caveat = "Totals are for a million women, since no population was given."
    return replace(need, source=with_more_caveats(need.source, caveat))
