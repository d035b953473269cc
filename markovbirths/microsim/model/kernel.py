"""The compiled kernel that takes single women through the chain. Importing this loads numba.

A year runs as in the projector: births, then death, then marriage.
"""

import numpy as np

from markovbirths._base.compiling import compiled
from markovbirths.microsim.draws import exponential, stream, uniform
from markovbirths.microsim.model.chances import Chances, Event, Women

START, BIRTH, DEATH, MARRIAGE = map(int, Event)  # each is also the purpose of its stream
_FURTHER = len(Event)


@compiled
def _poisson(key: np.uint64, mean: float) -> int:
    """The arrivals within `mean` of a process of rate 1."""
    count, waited = 0, exponential(key, 0)
    while waited < mean:
        count += 1
        waited += exponential(key, count)
    return count


@compiled
def simulate(
    key: np.uint64, numbers: tuple[int, int, int], women: Women, chances: Chances, log: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]:
    """Tallies of ``range(*numbers)`` by year and age, and the rows that their histories need.

    The tallies are women by parity with the unmarried last, births by parity, women who leave
    each closed parity, and deaths. As many rows as fit are written to `log`: woman, year, event
    and parity after it, which is -1 for the unmarried.
    """
    first, further = chances.first, chances.further
    survival, marriage, starts = chances.survival, chances.marriage, women.starts
    years, ages, parities = first.shape
    top = parities - 1
    present = np.zeros((years, ages, parities + 1), np.int64)
    births = np.zeros((years, ages, parities), np.int64)
    movers = np.zeros((years, ages, parities), np.int64)
    deaths = np.zeros((years, ages), np.int64)
    rows = 0

    def note(row: int, woman: int, year: int, event: int, parity: int) -> int:
        if row < len(log):
            log[row, 0], log[row, 1], log[row, 2], log[row, 3] = woman, year, event, parity
        return row + 1

    cohort = 0
    for woman in range(numbers[0], numbers[1], numbers[2]):
        while woman >= women.ends[cohort]:
            cohort += 1
        bearing, again = stream(key, woman, BIRTH), stream(key, woman, _FURTHER)
        dying, marrying = stream(key, woman, DEATH), stream(key, woman, MARRIAGE)
        draw, parity = uniform(stream(key, woman, START), 0), 0
        while draw >= starts[cohort, parity]:
            parity += 1
        if parity == parities:
            parity = -1
        entry = max(0, cohort - ages + 1)
        rows = note(rows, woman, entry, START, parity)

        for year in range(entry, min(years, cohort + 1)):
            age = year - cohort + ages - 1
            held = min(parity, top)
            present[year, age, held] += 1  # -1 is the last column, the unmarried
            count = 0
            if held == top and chances.is_rate:
                count = _poisson(stream(again, year, 0), first[year, age, top])
                births[year, age, top] += count
            elif held >= 0 and uniform(bearing, year) < first[year, age, held]:
                count = 1
                births[year, age, held] += 1
                if held < top:
                    movers[year, age, held] += 1
                    if chances.is_rate:
                        hers, mean = stream(again, year, 0), further[year, age, held]
                        more = _poisson(hers, mean) if held + 1 == top else uniform(hers, 0) < mean
                        births[year, age, held + 1] += more
                        count += more
            for _ in range(count):
                parity += 1
                rows = note(rows, woman, year, BIRTH, parity)
            if survival[age] < 1 and uniform(dying, year) >= survival[age]:
                deaths[year, age] += 1
                rows = note(rows, woman, year, DEATH, parity)
                break
            if parity < 0 and uniform(marrying, year) < marriage[age]:
                parity = 0
                rows = note(rows, woman, year, MARRIAGE, parity)
    return present, births, movers, deaths, rows
