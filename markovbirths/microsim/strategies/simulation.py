"""Sarma's model: running one strategy, or several on the same women."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from markovbirths._base.checks import check_several, check_whole
from markovbirths.errors import InputError
from markovbirths.microsim import runner
from markovbirths.microsim.histories import MOST_HISTORIES, check_room
from markovbirths.microsim.strategies import indices
from markovbirths.microsim.strategies.comparison import StrategyComparison
from markovbirths.microsim.strategies.result import StrategySimulation, history_table
from markovbirths.microsim.strategies.schedules import StrategySchedules, check_schedules
from markovbirths.microsim.strategies.strategy import Strategy, check_strategy, program
from markovbirths.microsim.strategies.task import MOST_YEARS, make_task


def simulate_strategy(
    strategy: str | Strategy,
    *,
    women: int,
    years: int = 10,
    seed: int,
    schedules: StrategySchedules | None = None,
    histories: bool = False,
    workers: int | None = None,
    client: Any = None,
) -> StrategySimulation:
    """Follow a sample of women through marriage, births, deaths and changes of method.

    The model of R. S. S. Sarma, *Alternative Family Planning Strategies for India: A Simulation
    Experiment*, Institute of Statistics Mimeo Series 720, University of North Carolina, 1970.

    Parameters
    ----------
    strategy
        ``"control"``, one of his codes such as ``"111"``, or a `Strategy`.
    women
        The females of all ages at the start. Their daughters join them.
    years
        How long to follow them, up to 50.
    seed
        The same seed gives the same women and the same result, whatever runs them.
    schedules
        The population and its vital rates; by default India's in 1961.
    histories
        Whether to keep every woman's events as a table.
    workers
        Threads to use; by default one for each core.
    client
        A ``distributed.Client`` to run on instead.
    """
    chosen = [check_strategy(strategy)]
    return _simulate(chosen, women, years, seed, schedules, histories, workers, client)[0]


def compare_strategies(
    strategies: Iterable[str | Strategy] | None = None,
    *,
    women: int,
    years: int = 10,
    seed: int,
    baseline: str | Strategy = "control",
    schedules: StrategySchedules | None = None,
    histories: bool = False,
    workers: int | None = None,
    client: Any = None,
) -> StrategyComparison:
    """Run strategies on the same women with the same luck, and measure each against a baseline.

    Parameters
    ----------
    strategies
        Presets or `Strategy` objects with different names, or a dict of them by the names to
        use. By default Sarma's eight.
    baseline
        The strategy that the others are subtracted from. It need not be among `strategies`.
    women, years, seed, schedules, histories, workers, client
        As in `simulate_strategy`, which gives the same numbers for each strategy alone.
    """
    base = check_strategy(baseline)
    others = [strategy for strategy in check_strategies(strategies) if strategy != base]
    if not others:
        raise InputError(f"There is nothing to compare with {base.name}. Give another strategy.")
    chosen = check_names([base, *others])
    runs = _simulate(chosen, women, years, seed, schedules, histories, workers, client)
    return StrategyComparison({run.strategy.name: run for run in runs}, base.name)


def check_strategies(strategies: Any) -> list[Strategy]:
    """One strategy or several as a list; Sarma's eight if None."""
    if strategies is None:
        strategies = list(Strategy.presets())[1:]
    if isinstance(strategies, Mapping):
        return [check_strategy(one).replace(name=name) for name, one in strategies.items()]
    return [check_strategy(strategy) for strategy in check_several("strategies", strategies)]


def check_names(strategies: list[Strategy]) -> list[Strategy]:
    """`strategies`, refused if two would have one label in the results."""
    names = [strategy.name for strategy in strategies]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two strategies are named {name!r}. Give each its own name.")
    return strategies


def check_years(years: object) -> int:
    """`years` as a span that can be simulated."""
    return check_whole("years (--years)", years, least=1, most=MOST_YEARS)


def _simulate(
    strategies: list[Strategy],
    women: int,
    years: int,
    seed: int,
    schedules: StrategySchedules | None,
    histories: bool,
    workers: int | None,
    client: Any,
) -> list[StrategySimulation]:
    women, years, key = runner.check_women(women), check_years(years), runner.seed_key(seed)
    schedules = check_schedules(schedules)
    if histories:
        most = int(MOST_HISTORIES / len(strategies) / max(years / 10, 1) ** 1.5)  # daughters add up
        remedy = (
            f"Ask for {most:,} or fewer (--women): they are the first women of any larger run "
            "with the same seed."
        )
        check_room(women, remedy, most)
    population = schedules._population
    programs = [program(strategy, population, years) for strategy in strategies]
    task = make_task(key, population, programs, histories=bool(histories))
    tallies = runner.run(task, women, workers=workers, client=client)

    runs, index = [], pd.RangeIndex(1, years + 1, name="year")
    for number, strategy in enumerate(strategies):
        groups = {name: tally[:, number] for name, tally in tallies.groups.items()}
        own, records = runner.Tallies(groups, tallies.sizes, None), tallies.records
        left_out = indices.annual(own.left_out, schedules)
        errors = {name: runner.standard_error(column) for name, column in left_out.items()}
        runs.append(
            StrategySimulation(
                pd.DataFrame(indices.annual(own.total, schedules), index),
                pd.DataFrame(errors, index),
                None if records is None else history_table(records[records[:, -1] == number]),
                strategy,
                schedules,
                women,
                int(seed),
                own,
                left_out,
            )
        )
    return runs
