"""Whether women could be like that: the doubts that a result raises, whatever its file said.

A wrong unit can stand under any header, in any language, but it always shows in the result. The
limits are wide, so that no real population of today is doubted.
"""

import math

import numpy as np

from markovbirths.errors import argument, either
from markovbirths.phrases import phrase
from markovbirths.source import Caveat, Kind, doubt

_CHILDREN = (0.15, 12.5)  # per woman; the bundled countries run from 0.7 to 9
_AS_SHARES = 0.0025  # how far seven rounded shares may add up from 1
_LIFE = (45, 97)  # years lived before the age of 100; the bundled countries run from 55 to 87
_FROM_80_TO_90 = 0.05  # the chance of living so long, which is 0.1 or more in each of them
_LEAST_SURVIVAL = 0.1
_OF_ITS_COUNTRY = (0.25, 1.5)  # an old survey's women are fewer than today's
_OTHER_UNIT = 200  # times as many
_SUDDEN_CHANGE = (-0.15, 0.2)  # in a year; Estonia fell 14% in 1993, and Hungary rose 18% in 1974


def covers_childbearing(ages: range) -> bool:
    """Whether rates at these ages can be judged by their total."""
    return ages[0] <= 20 and ages[-1] >= 39


def doubt_few_children(name: str, total: float) -> None:
    """Doubt rates for all of childbearing that give so small a `total` of children."""
    if total < _CHILDREN[0]:
        text = phrase(
            "{name}: a woman would have {total:.2g} children, and most would stay childless. "
            "Check that the rates are for a year, that first births are among them, and that "
            "they were not divided by 100 or 1,000 once too often.",
            name=name,
            total=total,
        )
        doubt(text, Kind.FERTILITY)


def doubt_many_children(name: str, total: float) -> None:
    """Doubt rates that give a larger `total` of children than any country has had."""
    if total > _CHILDREN[1]:
        text = phrase(
            "{name}: a woman would have {total:.3g} children, more than in any country. Check "
            "that the numbers are for all women, and in the unit that they were read in.",
            name=name,
            total=total,
        )
        doubt(text, Kind.FERTILITY)


def doubt_shares(name: str, rates: np.ndarray, width: int) -> None:
    """Doubt births per woman-year (year, group of `width` ages) that add up as shares do."""
    if (abs(rates.sum(axis=1) - 1) < _AS_SHARES).all():
        text = phrase(
            "{name}: the rates add up to 1, as each age's share of total fertility would. If "
            "they are shares, multiply them by total fertility and divide by {width}.",
            name=name,
            width=width,
        )
        doubt(text)


def doubt_survival(survival: np.ndarray) -> None:
    """Doubt chances of living through each age that look like chances of dying."""
    if (usual := np.median(survival)) < _LEAST_SURVIVAL:
        doubt(
            f"{argument('survival')} is about {usual:.3g} a year, so nearly every woman dies. "
            "If these are chances of dying, subtract them from 1.",
            Kind.SURVIVAL,
        )


def doubt_life_expectancy(surviving: np.ndarray) -> None:
    """Doubt the death rates behind the chances of `surviving` from birth and each age to 100."""
    years = float(surviving[:100].cumprod().sum())
    if years < _LIFE[0] or 0 < surviving[81:91].prod() < _FROM_80_TO_90:
        text = phrase(
            "death_rates give a life expectancy of {years:.0f} years, with more deaths among the "
            "young or the old than any country has today. If they are chances of dying, q(x), "
            "give a life table's column m(x).",
            years=years,
        )
        doubt(text)
    elif _LIFE[1] < years < 100:  # which spares a model in which no one dies
        doubt(
            phrase(
                "death_rates let nearly everyone live to 100. Check that they were not divided "
                "by 1,000 once too often."
            )
        )


def doubt_migrants(migrants: float, people: float) -> None:
    """Doubt a year's `migrants` that are a thousand times the usual share of the `people`."""
    if migrants > people / 2:
        text = phrase(
            "migrants come to {migrants:,.0f} in one year, among {people:,.0f} people. If "
            "people is in thousands or millions, multiply it by 1000 or by a million.",
            migrants=migrants,
            people=people,
        )
        doubt(text)


def doubt_people(people: float, place: str, its_people: float) -> list[Caveat]:
    """Doubt `people` who take the name of a `place`, but seem to be counted in another unit."""
    if not 1 / _OTHER_UNIT < people / its_people < _OTHER_UNIT:
        text = phrase(
            "people come to {people:,.0f}, but {place} has {its_people:,.0f}. If they are in "
            "thousands or millions, write the numbers out.",
            people=people,
            place=place,
            its_people=its_people,
        )
        return [doubt(text)]
    return []


def doubt_women(women: float, place: str, its_women: float) -> None:
    """Doubt the number of `women` whom a survey of a `place` stands for. A million is a unit."""
    low, high = _OF_ITS_COUNTRY
    if math.log10(women) % 1 and not low < women / its_women < high:
        text = phrase(
            "{flag} comes to {women:,.0f} women, but the survey is of {place}, which has about "
            "{its_women:,.0f} of these ages. Unless you mean a part of them, count only those "
            "women and write the number out, or give the country's name.",
            flag=argument("population"),
            women=women,
            place=place,
            its_women=float(f"{its_women:.2g}"),
        )
        doubt(text)


def doubt_last_year(year: int, before: float, last: float, births: float) -> list[Caveat]:
    """Doubt a `last` total fertility that is further from the one `before` than chance allows."""
    change = last / before - 1 if before else 0
    if _SUDDEN_CHANGE[0] < change < _SUDDEN_CHANGE[1] or change**2 * births < 5**2:
        return []
    remedy = either(f"series.until({year - 1})", f"--until {year - 1}")
    text = (
        f"Total fertility {'falls' if change < 0 else 'rises'} by {abs(change):.0%} in {year}, the "
        "last year, and the forecast starts from there. If that year is not fully counted, leave "
        f"it out with {remedy}."
    )
    return [doubt(text)]
