"""The slow twin: m(t + 1) = m(t) P(t), a cohort and an age at a time, and random models to run.

It shares no code with the package. A state is the women at each parity, then the unmarried.
"""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd

import markovbirths as mb


def year_matrices(values, kind):
    """For one woman from each parity (rows): where she ends, her births, and her woman-years."""
    size = len(values)
    moves, births, lived = np.eye(size), np.zeros((size, size)), np.eye(size)
    for parity in range(size - 1):
        if kind == "rate":
            half = values[parity] / (2 + values[parity])
            lived[parity, parity], lived[parity, parity + 1] = 1 - half, half
    for start in range(size):
        for parity in range(start, min(start + 2, size)):
            births[start, parity] = lived[start, parity] * values[parity]
            if parity < size - 1:
                moves[start, parity] -= births[start, parity]
                moves[start, parity + 1] += births[start, parity]
    return moves, births, lived


def row(table, year, age):
    if table.index.nlevels == 1:
        return table.loc[age].to_numpy()
    return table.loc[(min(year, table.index[-1][0]), age)].to_numpy()


def in_force(change, elapsed):
    ramp = 1 if change.delay == 0 else min(1, elapsed / change.delay)
    if change.curve == "logistic":
        low, middle, high = (1 / (1 + math.exp(-10 * (x - 0.5))) for x in (0, ramp, 1))
        return (middle - low) / (high - low)
    return ramp if change.curve == "linear" else change.curve(ramp)


def changed_row(values, changes, first_year, year, age, kind):
    values = list(values)
    for change in changes:
        start = first_year if change.start is None else change.start
        if year < start or (change.end is not None and year > change.end):
            continue
        share = change.by * in_force(change, year - start)
        for parity in range(len(values)) if change.parities is None else change.parities:
            is_chosen = change.ages is None or age in change.ages
            if is_chosen and isinstance(change, mb.Rise):
                most = 1 if kind == "probability" else 2 if parity < len(values) - 1 else math.inf
                values[parity] = min(values[parity] * (1 + share), most)
            elif is_chosen:
                goal = row(change.to, year, age)[parity] if isinstance(change, mb.Shift) else 0
                values[parity] += share * (goal - values[parity])
    return values


def project(model, changes=(), years=None):
    """Dicts by (year, age) of women, unmarried, births and woman-years, and the two measures."""
    rates, start, born, entrants = model.rates, model.women, model.born, model.entrants
    survival, marriage = model.survival, model.marriage
    ages, size = list(start.index), rates.shape[1]
    years = years or len(ages)
    run = SimpleNamespace(women={}, unmarried={}, births={}, lived={}, completed={}, dead=0, left=0)
    for cohort in range(model.year - ages[-1], model.year + years - ages[0]):
        first = max(model.year - cohort, ages[0])
        state = np.zeros(size + 1)
        if cohort + first == model.year:
            state[: start.shape[1]] = start.loc[first]
            children = born[first] * state.sum()
        else:
            entering = entrants
            if isinstance(entrants, pd.Series):
                entering = entrants[min(cohort + first, entrants.index[-1])]
            state[0 if marriage is None else size], children = entering, 0
        starting = state.sum()
        for age in range(first, min(ages[-1] + 1, model.year + years - cohort)):
            key = year, _ = cohort + age, age
            values = changed_row(row(rates, year, age), changes, model.year, year, age, model.kind)
            moves, births, lived = year_matrices(values, model.kind)
            run.women[key], run.unmarried[key] = state[:size], state[size]
            run.births[key], run.lived[key] = state[:size] @ births, state[:size] @ lived
            children += run.births[key].sum()
            matrix = np.zeros((size + 1, size + 1))
            matrix[:size, :size] = moves
            wedding = 0 if marriage is None else marriage[age]
            matrix[size, 0], matrix[size, size] = wedding, 1 - wedding
            living = 1 if survival is None else survival[age]
            if year < model.year + years - 1:
                run.dead += state.sum() * (1 - living)
                run.left += state.sum() * living * (age == ages[-1])
            state = state @ matrix * living
            if age == ages[-1] and starting:
                run.completed[cohort] = children / starting
    run.measures = {
        "completed": np.mean(list(run.completed.values())),
        "births": sum(births.sum() for births in run.births.values()),
    }
    return run


def deflection(model, changes, measure, years):
    base, changed = project(model, (), years), project(model, changes, years)
    return base.measures[measure] - changed.measures[measure]


def random_rates(rng, ages, size, kind, first_year):
    index = pd.Index(ages)
    if rng.random() < 0.4:
        index = pd.MultiIndex.from_product([range(first_year - 1, first_year + 3), ages])
    values = rng.uniform(0, 1 if kind == "probability" else 2, (len(index), size))
    return pd.DataFrame(values * (rng.random(values.shape) < 0.9), index)


def random_case(seed, most_ages=6, most_parities=4):
    """A model with a random choice of every feature, a span, and some changes."""
    rng = np.random.default_rng(seed)
    first, year = int(rng.integers(12, 20)), int(rng.integers(1950, 2030))
    ages = range(first, first + int(rng.integers(1, most_ages + 1)))
    size = int(rng.integers(1, most_parities + 1))
    kind = ("probability", "rate")[seed % 2]
    options = {}
    for name, low, high in (("survival", 0.7, 1), ("marriage", 0, 1), ("born", 0, 3)):
        if rng.random() < 0.5:
            options[name] = pd.Series(rng.uniform(low, high, len(ages)), ages)
    options["entrants"] = (
        None,
        float(rng.uniform(1, 900)),
        pd.Series(rng.uniform(1, 900, 4) * (rng.random(4) < 0.8), range(year, year + 4)),
    )[rng.integers(3)]
    women = pd.DataFrame(rng.uniform(1, 500, (len(ages), size)), ages)
    if "marriage" in options:
        women["unmarried"] = rng.uniform(0, 500, len(ages))
    rates = random_rates(rng, ages, size, kind, year)
    model = mb.Model(rates, women if rng.random() < 0.8 else None, year=year, kind=kind, **options)

    def some(labels):
        count = rng.integers(1, len(labels) + 1)
        return None if rng.random() < 0.2 else rng.choice(labels, count, replace=False).tolist()

    def change():
        curve = ("linear", "logistic", math.sqrt)[rng.integers(3)]
        how = (some(ages), some(range(size)), rng.random(), (0, 0, 2, 3.5)[rng.integers(4)], curve)
        first, last = (int(one) for one in sorted(year + rng.integers(-2, 6, 2)))
        how += [(None, None), (None, None), (first, None), (None, last), (first, last)][
            rng.integers(5)
        ]
        if rng.random() < 0.3:
            return mb.Shift(random_rates(rng, ages, size, kind, year), *how)
        return (mb.Drop if rng.random() < 0.6 else mb.Rise)(*how)

    return model, int(rng.integers(1, 2 * len(ages) + 2)), [change() for _ in range(3)]
