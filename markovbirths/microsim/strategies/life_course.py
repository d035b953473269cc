"""What no strategy affects: a woman's age, her wedding, her husband's death and her own.

Dates are years since the start of the run, so those of her past are negative.
"""

import math
from typing import NamedTuple

from markovbirths._base.compiling import inlined
from markovbirths.microsim.draws import Key, branch, uniform
from markovbirths.microsim.strategies.arrays import (
    FEMALE,
    MALE,
    OLDEST,
    SINGLE,
    WIDOW,
    WIDOWED,
    Population,
)
from markovbirths.microsim.strategies.waiting_times import (
    NEVER,
    age_reaching,
    death_date,
    event_age,
    value_at,
)

COURSE, CHILDREN, PAST_BIRTHS, BIRTHS, CHANGES, PREVENTION = range(6)  # purposes of her draws
STATUS, SEX, DEATH, WEDDING, GROOM, HIS_DEATH, WIDOWS_DEATH = range(7)  # the draws of COURSE
_JUST_BEFORE_START = -1e-9


class Woman(NamedTuple):
    """Her key and her dates. What does not happen before the end of the run is `NEVER`."""

    key: Key
    born: float
    weds: float
    widowed: float
    dies: float


@inlined
def draw_birth_date_and_status(key: Key, population: Population) -> tuple[float, int]:
    """When a woman of the starting population was born, and her marital status (Table 3.1)."""
    shares = population.start
    draw = uniform(branch(key, COURSE), STATUS)
    place = age_reaching(shares, draw * shares[-1], 0, len(shares) - 1)
    status = min(int(place / OLDEST), WIDOWED)
    return status * OLDEST - place, status


@inlined
def draw_woman(key: Key, born: float, status: int, years: int, population: Population) -> Woman:
    """The dates of a woman who enters with this `status`, at the start or at her birth."""
    draws, deaths, enters = branch(key, COURSE), population.deaths, max(born, 0.0)
    draw = uniform(draws, WEDDING)
    if status == SINGLE:  # Table 3.6
        weds = born + event_age(population.marriage, enters - born, years - born, draw)
    else:  # Table 3.3, among the weddings below her age
        share = draw * value_at(population.weddings, -born)
        age = age_reaching(population.weddings, share, 0, int(-born) + 1)
        weds = min(born + age, _JUST_BEFORE_START)

    widowed = NEVER
    if weds < NEVER:
        gaps = population.age_gaps[min(int(weds - born), OLDEST - 1)]  # Table 3.5
        his_birth = born - gaps[int(uniform(draws, GROOM) * len(gaps))]
        draw = uniform(draws, HIS_DEATH)
        if status == WIDOWED:
            widowed = _past_death_of_husband(his_birth, weds, draw, population)
        else:
            widowed = death_date(deaths[MALE], his_birth, max(weds, 0.0), years, draw)

    dies = NEVER
    if enters < widowed:
        dies = death_date(deaths[FEMALE], born, enters, min(widowed, years), uniform(draws, DEATH))
    if widowed < dies:
        draw = uniform(draws, WIDOWS_DEATH)
        dies = death_date(deaths[WIDOW], born, max(widowed, enters), years, draw)
    return Woman(key, born, weds, widowed, dies)


@inlined
def _past_death_of_husband(born: float, weds: float, draw: float, population: Population) -> float:
    """When he died, given that it was between the wedding and the start."""
    hazard = population.deaths[MALE]
    first_month, last_month = 12 * (weds - born), -12 * born
    at_wedding = value_at(hazard, first_month)
    chance_of_dying = -math.expm1(at_wedding - value_at(hazard, last_month))
    target = at_wedding - math.log1p(-draw * chance_of_dying)
    month = age_reaching(hazard, target, int(first_month), int(last_month) + 1)
    return max(min(born + month / 12, _JUST_BEFORE_START), weds)
