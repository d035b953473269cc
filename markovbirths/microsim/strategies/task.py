"""The task that hands the loop of Sarma's model a chunk of women."""

from collections.abc import Sequence

import numpy as np

from markovbirths.microsim import runner
from markovbirths.microsim.strategies.arrays import Population, Program, Tally, empty_tally


def tally_strategies(
    key: np.uint64,
    population: Population,
    programs: Sequence[Program],
    women: np.ndarray,
    *,
    paired: bool = True,
    histories: bool = False,
) -> runner.Arrays:
    """The fields of `Tally`, with the strategy as their first axis.

    Strategies always share their women. If `paired`, they share the draws for births and changes
    of method too. A record of `histories` is: woman, descendant, date, age, `Event`, strategy.
    """
    from markovbirths.microsim.strategies.kernel import simulate

    tallies, records = [], []
    for number, program in enumerate(programs):
        tally = empty_tally(len(program.leaving), population.end_age - population.first_age)
        rows = simulate(key, women, 0 if paired else number, population, program, histories, tally)
        tallies.append(tally)
        records.append(np.column_stack([rows, np.full(len(rows), number)]))
    stacked = {name: np.array([getattr(one, name) for one in tallies]) for name in Tally._fields}
    return stacked | {runner.RECORDS: np.concatenate(records)}
