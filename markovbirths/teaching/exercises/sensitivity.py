"""Lesson 3: which women matter, and why the horizon changes the answer."""

import pandas as pd

from markovbirths.chain.changes import Drop
from markovbirths.chain.projection import compare
from markovbirths.datasets import khanna
from markovbirths.experiments.sensitivity import sensitivity
from markovbirths.teaching.forms import Exercise, Form, one_number


def _by_cohort(drop: Drop) -> pd.DataFrame:
    return compare(khanna(), drop).completed_fertility


def _first_deflection() -> Exercise:
    def means(last: int = 34, by: float = 0.4) -> pd.Series:
        return _by_cohort(Drop(ages=range(30, last + 1), by=by)).mean()

    right = means()
    return Exercise(
        form=one_number(2),
        answer=right["deflection"],
        start="Describe the change as one mb.Drop, and run the model with it and without.",
        mistakes={
            "You left out age 34. range() stops before its last number.": means(33)["deflection"],
            "That is the changed run itself. A deflection is a difference.": right["changed"],
            "You stopped these births altogether. Set by.": means(by=1)["deflection"],
            "by is the share that is taken away, and not the share that is left.": (
                means(by=0.6)["deflection"]
            ),
        },
        otherwise="Leave parities out to choose them all, and use the mean over all cohorts.",
        moral="Cohorts already past these ages lose nothing, but they count in the mean.",
    )


def _best_cell() -> Exercise:
    model = khanna()
    points = sensitivity(model).points

    def largest(table: pd.DataFrame, age: int, parity: int) -> tuple[int, int]:
        return table.loc[:age, :parity].stack().idxmax()

    best = largest(points, 29, 2)
    return Exercise(
        form=Form("an age and then a parity", (2,), open_parity=model.parities[-1]),
        answer=best,
        start="Cut result.points down to the cells allowed, and then look for the largest.",
        mistakes={
            "Give the age first, and then the parity.": best[::-1],
            "That cell has the highest chance of a birth. Is its deflection the largest?": (
                largest(model.rates, 29, 2)
            ),
            "Those women have too many children. Unlike range(), .loc includes its last label.": (
                largest(points, 29, 3)
            ),
            "You left out a parity that is allowed. Unlike .loc, .iloc stops before its end.": (
                largest(points, 29, 1)
            ),
            "That is the best cell of the whole table. Keep to the clinic's women.": (
                points.stack().idxmax()
            ),
        },
        otherwise="table.stack().idxmax() gives the row and column of a table's largest value.",
        moral="A cell counts by how many women pass through it, and not only by their chance of "
        "a birth.",
    )


def _cohorts_won() -> Exercise:
    early, late = (_by_cohort(Drop(parities=parity))["deflection"] for parity in (1, 5))
    wins = early > late + 1e-9
    return Exercise(
        form=Form("a whole number of cohorts"),
        answer=wins.sum(),
        start="Find each drop's deflection by cohort, and compare the two Series.",
        mistakes={
            "You counted the cohorts in which parity 5 does better.": (late > early + 1e-9).sum(),
            "A tie is not a win. Some cohorts are touched by neither drop.": (
                early > late - 1e-9
            ).sum(),
            "Winning on average is not winning in every cohort. Compare one by one.": len(wins),
        },
        otherwise="Comparing two Series gives True or False for each cohort; .sum() counts the "
        "True ones.",
        moral="Parity 1 has the larger mean, yet it wins in a minority of cohorts: the young "
        "ones, by a wide margin.",
    )


def _last_place() -> Exercise:
    model = khanna()
    averted = pd.DataFrame(
        {p: compare(model, Drop(parities=p)).births["deflection"] for p in model.parities}
    )

    def first_horizon(table: pd.DataFrame) -> int:
        return int((table.idxmin(axis=1) == model.parities[-1]).idxmax()) - model.year + 1

    years = first_horizon(averted.cumsum())
    return Exercise(
        form=Form("a whole number of years"),
        answer=years,
        start="Try one horizon after another, and see which parity has the smallest deflection.",
        mistakes={
            "Over that horizon one parity still averts fewer. Did you count from zero?": years - 1,
            "It is last by then, but a shorter horizon would do.": years + 1,
            "That is a calendar year. Give the length of the horizon.": model.year + years - 1,
            "You ranked the births of a single year. Count all births within the horizon.": (
                first_horizon(averted)
            ),
        },
        otherwise='Use measure="births" with years=, and look at .columns.idxmin().',
        moral="A drop at the open parity averts about as many births each year, while the other "
        "drops gather force.",
    )


EXERCISES = (_first_deflection, _best_cell, _cohorts_won, _last_place)
