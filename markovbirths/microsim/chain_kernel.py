"""The compiled loop that takes single women through the chain. Importing this loads numba.

A year runs as in the projector: births, then death, then marriage.
"""

import numpy as np

from markovbirths._base.compiling import compiled, inlined
from markovbirths.microsim.chain_chances import UNMARRIED_PARITY, ChainChances, ChainEvent
from markovbirths.microsim.draws import Key, branch, exponential, uniform

START, BIRTH, DEATH, MARRIAGE = map(int, ChainEvent)  # each is also a purpose of her draws
FURTHER_BIRTHS = len(ChainEvent)


@compiled
def live_in_chain(
    key: Key, women: np.ndarray, cohorts: np.ndarray, chances: ChainChances, histories: bool
) -> tuple[np.ndarray, ...]:
    """Tallies of `women` by year and age, and their `histories` if asked for.

    The tallies are women by parity with the unmarried last, births by parity, women who leave
    each closed parity, and deaths. A history's row is: woman, year, `ChainEvent`, new parity.
    """
    starts, first, further, survival, marriage, is_rate = chances
    years, ages, parities = first.shape
    open_parity = parities - 1
    present = np.zeros((years, ages, parities + 1), np.int64)
    births, movers = np.zeros(first.shape, np.int64), np.zeros(first.shape, np.int64)
    deaths = np.zeros((years, ages), np.int64)
    rows: list[int] = []

    def record(woman: int, year: int, event: int, parity: int) -> None:
        if histories:
            rows.extend((woman, year, event, parity))

    for woman, cohort in zip(women, cohorts):  # noqa: B905 (numba's zip has no `strict`)
        her = branch(key, woman)
        bearing, again = branch(her, BIRTH), branch(her, FURTHER_BIRTHS)
        draw, parity = uniform(branch(her, START), 0), 0
        while draw >= starts[cohort, parity]:
            parity += 1
        if parity == parities:
            parity = UNMARRIED_PARITY
        entry = max(0, cohort - ages + 1)
        record(woman, entry, START, parity)

        for year in range(entry, min(years, cohort + 1)):
            age, column = year - cohort + ages - 1, min(parity, open_parity)
            present[year, age, column] += 1
            born = 0
            if column == open_parity and is_rate:
                born = _poisson(branch(branch(again, year), 0), first[year, age, column])
                births[year, age, column] += born
            elif parity != UNMARRIED_PARITY and uniform(bearing, year) < first[year, age, column]:
                born = 1
                births[year, age, column] += 1
                movers[year, age, column] += column < open_parity
                if is_rate:  # she can bear again at the next parity
                    draws, mean = branch(branch(again, year), 0), further[year, age, column]
                    is_open = column + 1 == open_parity
                    born += _poisson(draws, mean) if is_open else uniform(draws, 0) < mean
                    births[year, age, column + 1] += born - 1
            for _ in range(born):
                parity += 1
                record(woman, year, BIRTH, parity)
            if survival[age] < 1 and uniform(branch(her, DEATH), year) >= survival[age]:
                deaths[year, age] += 1
                record(woman, year, DEATH, parity)
                break
            if parity == UNMARRIED_PARITY and uniform(branch(her, MARRIAGE), year) < marriage[age]:
                parity = 0
                record(woman, year, MARRIAGE, parity)
    return present, births, movers, deaths, np.array(rows).reshape(-1, 4)


@inlined
def _poisson(draws: Key, mean: float) -> int:
    """A Poisson count: the arrivals within `mean` of a process of rate 1."""
    count, waited = 0, exponential(draws, 0)
    while waited < mean:
        count += 1
        waited += exponential(draws, count)
    return count
