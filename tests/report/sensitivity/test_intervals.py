"""The batch of draws against the same draws, taken one by one through the public functions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.estimation import bootstrap
from markovbirths.estimation.rates import Estimator
from markovbirths.report.sensitivity import repetition
from markovbirths.report.sensitivity.analysis import analyze
from markovbirths.report.sensitivity.repetition import Intervals

AGES = range(15, 28)
RATES = pd.DataFrame(0.4 * np.exp(-((np.c_[AGES] - [19, 21, 23]) ** 2) / 30), AGES)
DRAWS = 12


def survey():
    women = mb.datasets.simulated_survey(400, model=mb.Model(RATES, kind="rate"))
    return mb.read_histories(women, max_parity=2, max_age=AGES[-1])


def register():
    return mb.Counts((100 * RATES).round(), pd.DataFrame(100.0, AGES, RATES.columns), year=2000)


def slow_figures(model, analysis):
    """The figures of a draw, by the name and label under which `Intervals` keeps them."""
    best, delays = mb.Drop(parities=int(analysis.group.rstrip("+"))), analysis.delays
    completed, targets = mb.sensitivity(model), mb.targeting(model)
    short = mb.sensitivity(model, measure="births", years=10).columns
    sized = mb.linearity(model, best, np.arange(11) / 10).table["deflection"]
    together = mb.aggregation(model, [mb.Drop(parities=one) for one in model.parities])
    own = targets.sectors.loc[[analysis.targeting.best(b).name for b in analysis.ladder.index]]
    averted, cost = own.set_axis(analysis.ladder.index).loc[analysis.budget].iloc[4:6]
    rivals = targets.sectors[targets.sectors["client_years"] <= max(analysis.budget, cost)]
    figures = {
        "base": [completed.base],
        "cell": [completed.points.loc[analysis.cell]],
        "age": completed.rows,
        "group": completed.columns,
        "starting": [targets.sector(parities=one)["births_averted"] for one in model.parities],
        "short": short,
        "level": sized,
        "share": sized / sized[1.0],
        "retained": mb.diffusion(model, best, delays).table["retained"],
        "sums": [together.summed, together.joint],
        "sector": own["births_averted"],
        "first": [
            completed.points.stack().idxmax() == analysis.cell,
            completed.rows.idxmax() == analysis.age,
            completed.columns.idxmax() == best.parities[0],
            short.idxmax() == analysis.short.columns.idxmax(),
            averted == approx(rivals["births_averted"].max()),
        ],
    }
    return pd.concat({name: pd.Series(list(one), dtype=float) for name, one in figures.items()})


@pytest.mark.parametrize(
    ("make", "demography"),
    [
        (survey, {}),
        (survey, {"survival": 0.95, "entrants": 70.0, "born": 1.0}),
        (register, {"survival": 0.9, "marriage": 0.3}),
    ],
)
def test_intervals_are_those_of_the_draws_taken_one_by_one(make, demography, monkeypatch):
    monkeypatch.setattr(bootstrap, "_BATCH", 5)
    monkeypatch.setattr(repetition, "_RIVALS_AT_ONCE", 1)
    counts = make()
    analysis = analyze(mb.estimate(counts).replace(**demography))
    intervals = Intervals(counts, Estimator(counts, True, False), analysis, demography, DRAWS)
    slow = mb.uncertainty(
        counts, lambda model: slow_figures(model.replace(**demography), analysis), draws=DRAWS
    )
    for name in slow.estimate.index.unique(0).drop("first"):
        low, high = intervals[name]
        assert low.to_numpy() == approx(slow.low[name].to_numpy(), abs=1e-9), name
        assert high.to_numpy() == approx(slow.high[name].to_numpy(), abs=1e-9), name
    firsts = slow.draws["first"].mean().tolist()
    assert intervals.comes_first.tolist() == approx(firsts)

    table = intervals.table()
    assert list(table) == ["estimate", "low", "high", "comes_first"]
    assert table["comes_first"].dropna().tolist() == approx(firsts)
    for row, figure in {
        "share of the effect from half the drop": ("share", 5),
        "share of the effect after 10 years of delay": ("retained", 4),
        "births averted within 10 years at parity 2+": ("short", 2),
    }.items():
        expected = [one[figure] for one in (slow.estimate, slow.low, slow.high)]
        assert table.loc[row].tolist()[:3] == approx(expected)
