"""Sarma's 2 x 2 x 2 experiment, and how often its tests find a difference where there is none.

The strategies of a replicate share their women: ages, marriages, deaths and earlier births. Unlike
those of `compare_strategies`, each draws its own later births and changes of method. With shared
draws, alike strategies would agree far more closely than unlike ones, and the single error term
of an analysis of variance would be wrong for both.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice, check_whole
from markovbirths._base.progress import progress
from markovbirths.errors import InputError, argument
from markovbirths.microsim import runner
from markovbirths.microsim.factorial import anova
from markovbirths.microsim.factorial.result import CUBIC, FactorialExperiment, effect_names
from markovbirths.microsim.strategies import indices
from markovbirths.microsim.strategies.arrays import METHODS, Program
from markovbirths.microsim.strategies.schedules import StrategySchedules, check_schedules
from markovbirths.microsim.strategies.simulation import check_names, check_strategies, check_years
from markovbirths.microsim.strategies.strategy import Strategy, check_strategy, program
from markovbirths.microsim.strategies.task import tally_strategies

_FACTORS = ("eligibility", "adoption", "switching")
_CELLS = 8
_LEVEL = 0.05


def factorial_experiment(
    strategies: Iterable[str | Strategy] | None = None,
    *,
    women: int = 1500,
    replicates: int = 6,
    years: int = 10,
    seed: int,
    factors: Sequence[str] = _FACTORS,
    control: str | Strategy = "control",
    schedules: StrategySchedules | None = None,
    workers: int | None = None,
    client: Any = None,
) -> FactorialExperiment:
    """Run eight strategies and a control on replicate samples, as Sarma did.

    The strategies of a replicate share their women, but each draws its own births and changes of
    method.

    Parameters
    ----------
    strategies
        The eight combinations of three factors at two levels, in the order of the codes 111, 112,
        121, ..., 222. By default they are his.
    women
        The number of females of all ages in each replicate.
    replicates
        The number of independent samples, from 2 to 200.
    years
        How many years to follow them, up to 50.
    seed
        A whole number. The same one gives the same women and result, whatever runs them.
    factors
        What the three digits of the codes stand for.
    control
        A ninth strategy, which takes part in Tukey's comparisons only.
    schedules
        The population and its vital rates; by default India's in 1961.
    workers
        Threads to use; by default one for each core.
    client
        A ``distributed.Client`` to run on instead.

    Returns
    -------
    FactorialExperiment
        The indices of every replicate, with methods that test them.

    References
    ----------
    R. S. S. Sarma, *Alternative Family Planning Strategies for India: A Simulation Experiment*,
    Institute of Statistics Mimeo Series 720, University of North Carolina, 1970,
    chapter VI.

    Examples
    --------
    >>> import markovbirths as mb
    >>> experiment = mb.microsim.factorial_experiment(seed=1)
    >>> experiment.growth_curves().effects["difference"].idxmin()
    'adoption'
    """
    cells = check_strategies(strategies)
    if len(cells) != _CELLS:
        raise InputError(
            f"A 2 x 2 x 2 experiment needs 8 strategies, not {len(cells)}. Give them in the order "
            "111, 112, 121, 122, 211, 212, 221, 222, or give none to use Sarma's."
        )
    factors = tuple(factors) if isinstance(factors, list | tuple) else (str(factors),)
    if len(factors) != 3 or len({name for name in factors if isinstance(name, str)}) != 3:
        raise InputError(f"factors is {factors!r}. Give three different names.")
    chosen = check_names([*cells, check_strategy(control)])
    women, replicates, years = _design(women, replicates, years)
    schedules = check_schedules(schedules)
    programs = [program(strategy, schedules._population, years) for strategy in chosen]
    key = runner.seed_key(seed)
    columns = _replicates(key, programs, schedules, women, replicates, workers, client)
    index = pd.MultiIndex.from_product(
        [[strategy.name for strategy in chosen], range(1, replicates + 1), range(1, years + 1)],
        names=["strategy", "replicate", "year"],
    )
    table = {name: values.swapaxes(0, 1).ravel() for name, values in columns.items()}
    return FactorialExperiment(pd.DataFrame(table, index), factors, women, int(seed))


def rejection_rates(
    strategy: str | Strategy = "111",
    *,
    experiments: int = 200,
    women: int = 1500,
    replicates: int = 6,
    years: int = 10,
    seed: int,
    index: str = "crude_birth_rate",
    schedules: StrategySchedules | None = None,
    workers: int | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Find how often each test rejects at the 5% level when all nine strategies are the same one.

    Parameters
    ----------
    strategy
        The preset or `Strategy` that all nine follow.
    experiments
        How many times to repeat the whole of `factorial_experiment`, each time on new women.
    women
        The number of females of all ages in each replicate.
    replicates
        The number of independent samples, from 2 to 200.
    years
        How many years to follow them, up to 50.
    seed
        A whole number. The same one gives the same women and result, whatever runs them.
    index
        One of `INDICES`, such as ``"general_fertility_rate"``.
    schedules
        The population and its vital rates; by default India's in 1961.
    workers
        Threads to use; by default one for each core.
    client
        A ``distributed.Client`` to run on instead.

    Returns
    -------
    pandas.DataFrame
        The ``rate`` and its ``standard_error``: for each effect on the growth curve, for ``all
        effects`` pooled, and for ``tukey``, which rejects if it finds any pair different.

    Examples
    --------
    >>> import markovbirths as mb
    >>> rates = mb.microsim.rejection_rates(experiments=20, women=300, seed=1)
    >>> bool(rates.loc["all effects", "rate"] < 0.1)
    True
    """
    experiments = check_whole("experiments", experiments, least=2, most=100_000)
    check_choice("index", index, indices.INDICES)
    women, replicates, years = _design(women, replicates, years)
    schedules = check_schedules(schedules)
    programs = [program(check_strategy(strategy), schedules._population, years)] * (_CELLS + 1)
    keys = np.random.SeedSequence(int(runner.seed_key(seed))).generate_state(experiments, np.uint64)
    basis = anova.polynomials(years)[:, : CUBIC + 1]
    rejected = []
    with progress(experiments, "Repeating", "experiments") as bar:
        for key in keys:
            columns = _replicates(key, programs, schedules, women, replicates, workers, client)
            curves = columns[index]
            if np.isnan(curves).any():
                raise InputError(f"{women:,} women are too few for the {index}. Simulate more.")
            effects = anova.effects_on_curve(curves[:, :_CELLS] @ basis).p_value < _LEVEL
            means = curves.mean(axis=2)
            error, error_df = anova.mean_error(means)
            margin = error * anova.tukey_range(1 - _LEVEL, len(programs), error_df)
            rejected.append([*effects, effects.mean(), np.ptp(means.mean(axis=0)) > margin])
            bar.update(1)
    tests = pd.Index([*effect_names(_FACTORS), "all effects", "tukey"], name="test")
    shares = pd.DataFrame(rejected, columns=tests, dtype=float)
    return pd.DataFrame({"rate": shares.mean(), "standard_error": shares.sem()})


def _design(women: object, replicates: object, years: object) -> tuple[int, int, int]:
    count = check_whole(argument("replicates"), replicates, least=2, most=200)
    return runner.check_women(women, runner.MOST_WOMEN // count), count, check_years(years)


def _replicates(
    key: np.uint64,
    programs: list[Program],
    schedules: StrategySchedules,
    women: int,
    replicates: int,
    workers: int | None,
    client: Any,
) -> dict[str, np.ndarray]:
    """Each response by replicate, strategy and year."""
    task = partial(tally_strategies, key, schedules._population, programs, paired=False)
    tallies = runner.run(task, women * replicates, workers, client, groups=replicates)
    columns = indices.annual(tallies.groups, schedules)
    responses = {name: columns[name] for name in indices.INDICES}
    for name in (f"{method}_adopters" for method in METHODS):
        responses[name] = 100 * indices.ratio(columns[name], columns["wives"])
    return responses
