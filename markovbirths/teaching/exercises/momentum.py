"""Lesson 7: population momentum."""

import pandas as pd

from markovbirths.chain.changes import Drop
from markovbirths.chain.projection import compare
from markovbirths.datasets import country
from markovbirths.population.population_projection import project_population
from markovbirths.teaching.forms import Exercise, Form, one_number


def _replacement() -> Exercise:
    boys_per_girl, surviving = 1.12, 0.85
    return Exercise(
        form=one_number(2),
        answer=(1 + boys_per_girl) / surviving,
        start="Find the share of all babies who are girls and live to become mothers.",
        mistakes={
            "That would do if every girl lived to become a mother.": 1 + boys_per_girl,
            "You took half the babies to be girls, but fewer are.": 2 / surviving,
            "Deaths raise the number of children needed, and do not lower it.": (
                (1 + boys_per_girl) * surviving
            ),
            "That counts only her daughters. She has sons too.": 1 / surviving,
        },
        otherwise="Children, times the share of girls, times their survival, must come to one.",
        moral="Replacement is not one number. It is higher where girls die young, or are not born.",
    )


def _three_generations() -> Exercise:
    girls, mothers, grandmothers = 500, 300, 100
    today = girls + mothers + grandmothers
    return Exercise(
        form=one_number(2),
        answer=3 * girls / today,
        start="Write down the three generations after one step, and then after another.",
        mistakes={
            "You stopped after one step. The grandmothers are still too few.": (
                (2 * girls + mothers) / today
            ),
            "The next girls are born to today's girls, and not to today's mothers.": (
                3 * mothers / today
            ),
            "That is the growth alone. Divide the final number by today's.": 3 * girls / today - 1,
            "Your ratio is upside down.": today / (3 * girls),
        },
        otherwise="Step on until nothing changes, and divide that total by today's.",
        moral="The largest generation moves up until every generation is as large.",
    )


def _peak() -> Exercise:
    india, drop = country("India"), Drop(by=0.1, delay=10)
    annual = project_population(india, drop).annual

    def peak(*changes: Drop) -> int:
        return project_population(india, changes).annual["population"].idxmax()

    return Exercise(
        form=Form("a calendar year"),
        answer=annual["population"].idxmax(),
        start="Project India under the drop, and look at the column population of .annual.",
        mistakes={
            "That is the peak with no drop.": peak(),
            "That is when births peak. The population goes on growing.": annual["births"].idxmax(),
            "Your drop takes away nine tenths. by is the share taken away.": (
                peak(Drop(by=0.9, delay=10))
            ),
        },
        otherwise="Use .idxmax() on the population under the drop.",
        moral="India's fertility is already below replacement, and yet it grows for decades.",
    )


def _through_daughters() -> Exercise:
    ghana, drop = country("Ghana"), Drop(by=0.1)
    base, changed = project_population(ghana).annual, project_population(ghana, drop).annual
    averted: pd.DataFrame = (base - changed) / 1e6
    fixed = compare(ghana.model, drop, years=len(base)).births["deflection"].sum() / 1e6
    return Exercise(
        form=one_number(1),
        answer=averted["births"].sum(),
        start="Project Ghana twice, with the drop and without, and compare the births.",
        mistakes={
            "The chain alone keeps later cohorts fixed. Project the whole population.": fixed,
            "That is the last year alone. Add up all the years.": averted["births"].iloc[-1],
            "That is a tenth of all births, which forgets that there will be fewer mothers.": (
                drop.by * base["births"].sum() / 1e6
            ),
        },
        otherwise="Sum the yearly differences in births, and divide by a million.",
        moral="Over a long span, much of a change's effect comes from mothers who were never born.",
    )


EXERCISES = (_replacement, _three_generations, _peak, _through_daughters)
