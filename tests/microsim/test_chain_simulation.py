"""`simulate_model` against the projector, which is its exact mean."""

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim import runner, simulate_cohorts, simulate_model


def random_case(seed):
    """A small model and changes, with each option present for some seeds."""
    rng = np.random.default_rng(seed)
    ages, parities = range(20, 20 + rng.integers(1, 6)), int(rng.integers(1, 5))
    kind, most = [("probability", 1), ("rate", 2)][seed % 2]

    def table(rows=ages, columns=parities):
        return pd.DataFrame(rng.uniform(0.05, 1, (len(rows), columns)), rows)

    rows = pd.MultiIndex.from_product([range(1999, 2003), ages]) if seed % 3 == 0 else ages
    women = table().mul(rng.uniform(1, 9, len(ages)), axis=0)
    options = {}
    if seed % 4 < 2:
        women["unmarried"] = rng.uniform(1, 5, len(ages))
        options["marriage"] = rng.uniform(0.2, 0.9, len(ages))
    if seed % 5 < 3:
        options["survival"] = rng.uniform(0.7, 1, len(ages))
    if seed % 7 < 4:
        options["entrants"] = {2001: 3.5, 2002: 0, 2003: 7.25}
    model = mb.Model(most * table(rows), women, year=2000, kind=kind, **options)
    changes = [
        mb.Drop(ages=ages[-1], by=0.6, delay=3, curve="logistic"),
        mb.Shift(most * table(), parities=0, by=0.7, delay=2),
    ]
    return model, changes[seed % 3 :], len(ages) + 3


def z_scores(simulated, exact, errors):
    simulated, exact, errors = (np.ravel(one).astype(float) for one in (simulated, exact, errors))
    certain = errors < 1e-9
    assert simulated[certain] == pytest.approx(exact[certain], abs=1e-3)
    return (simulated - exact)[~certain] / errors[~certain]


@pytest.mark.parametrize("seed", range(12))
def test_random_models_meet_the_projection_by_year_age_and_parity(seed):
    model, changes, years = random_case(seed)
    run = simulate_model(model, changes, women=200_000, years=years, seed=seed)
    exact = mb.project(model, changes, years=years)
    averted = mb.project(model, years=years).annual["births"] - exact.annual["births"]
    assert run.births.index.equals(exact.births.index)
    assert run.women.columns.equals(exact.women.columns)
    z = np.concatenate(
        [
            z_scores(run.women, exact.women, run.women_errors),
            z_scores(run.births, exact.births, run.births_errors),
            z_scores(
                run.completed_fertility, exact.completed_fertility, run.completed_fertility_errors
            ),
            z_scores(run.annual["births_averted"], averted, run.standard_errors["births_averted"]),
        ]
    )
    assert np.abs(z).max() < 4.7
    assert 0.6 < np.sqrt(np.mean(z**2)) < 1.4
    accounts = run.accounts
    assert accounts.drop(columns="entered").sum(axis=1).to_numpy() == pytest.approx(
        exact.accounts["entered"].to_numpy()
    )


def test_khanna_meets_the_projection(khanna):
    drop = mb.Drop(ages=range(25, 36), parities=[2, 3, 4], by=0.5, delay=5)
    run, exact = simulate_model(khanna, drop, women=100_000, seed=1), mb.project(khanna, drop)
    assert run.mean_completed_fertility_error < 0.01
    assert run.mean_completed_fertility == pytest.approx(
        exact.mean_completed_fertility, abs=4 * run.mean_completed_fertility_error
    )
    z = z_scores(run.annual["births"], exact.annual["births"], run.standard_errors["births"])
    assert np.abs(z).max() < 4


@pytest.mark.parametrize("per_cohort", [30, 150, 5_000])
def test_standard_errors_are_binomial_in_small_samples_too(per_cohort):
    model = mb.Model(pd.DataFrame(0.8, range(20, 30), [0]))
    run = simulate_model(model, mb.Drop(by=0.25), women=19 * per_cohort, years=10, seed=2)
    assert set(run.cohort_sizes) == {per_cohort}
    for column, chance in (("births", 0.6), ("births_averted", 0.2)):
        expected = 1000 * np.sqrt(10 * chance * (1 - chance) / per_cohort)
        assert run.standard_errors[column].mean() == pytest.approx(expected, rel=0.1)


def test_a_tiny_cohort_beside_a_huge_one_is_still_simulated():
    women = pd.DataFrame({0: [1e9, 0.001], 1: 0.0}, [20, 21])
    run = simulate_model(mb.Model(women * 0 + 1, women), women=100, years=1, seed=1)
    assert run.births[0].to_numpy() == pytest.approx([1e9, 0.001])


def test_under_rates_a_woman_can_have_two_births_in_a_year_and_more_in_the_open_parity():
    women = pd.DataFrame([[1.0, 0, 0, 1.0]], [20])
    model = mb.Model(pd.DataFrame([[1.0, 0.8, 0.5, 2.5]], [20]), women, kind="rate")
    events = simulate_model(model, women=40_000, seed=1, histories=True).histories
    parity = events.groupby("woman")["parity"].agg(["first", "last"])
    reached = parity.query("first == 0")["last"].value_counts(normalize=True).sort_index()
    assert list(reached) == pytest.approx([1 / 3, 2 / 3 * 0.6, 2 / 3 * 0.4], abs=0.015)
    more = parity.query("first == 3")["last"] - 3
    assert [more.mean(), more.var()] == pytest.approx([2.5, 2.5], rel=0.04)


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_histories_hold_the_same_births_and_none_to_the_dead_or_unmarried(seed):
    model, changes, years = random_case(seed)
    run = simulate_model(model, changes, women=3_000, years=years, seed=1, histories=True)
    events = run.histories
    assert list(events.query("event == 'start'")["woman"]) == list(range(3_000))
    births = events.query("event == 'birth'")
    by_age = births.groupby(["year", "age"])["weight"].sum().reindex(run.births.index, fill_value=0)
    assert by_age.to_numpy() == pytest.approx(run.births.sum(axis=1).to_numpy())
    assert len(births) == run.counts.births.to_numpy().sum()
    year_of = events.pivot_table("year", "woman", "event", "min", observed=True)
    births = births.join(year_of, on="woman")
    assert births["married"].all()
    assert not (births["year"] <= births["marriage"]).any()
    assert not (births["year"] > births["death"]).any()


def test_counts_give_back_the_rates():
    rates = pd.DataFrame([[0.9, 1.5, 0.3], [0.4, 0.7, 1.1]], [20, 21])
    model = mb.Model(rates, rates * 0 + 5, kind="rate", year=1990)
    again = mb.estimate(simulate_model(model, women=300_000, years=1, seed=4).counts, smooth=False)
    assert again.rates.to_numpy() == pytest.approx(rates.to_numpy(), abs=0.02)
    assert again.women.equals(model.women)
    assert again.year == 1990


def test_counts_put_the_unmarried_at_parity_zero():
    women = pd.DataFrame({0: [10.0], 1: 0.0, "unmarried": 30.0}, [20])
    model = mb.Model(pd.DataFrame([[0.8, 0]], [20]), women, marriage=0.5)
    counts = simulate_model(model, women=50_000, seed=1).counts
    assert counts.exposure.to_numpy().sum() == 50_000
    assert counts.age_specific()[20] == pytest.approx(0.2, abs=0.008)
    assert counts.women.loc[20, 0] == 40


def test_chunks_and_workers_change_nothing(monkeypatch):
    model, changes, _ = random_case(1)
    first = simulate_model(model, changes, women=5_000, seed=3, histories=True, workers=1)
    monkeypatch.setattr(runner, "CHUNK", 7)
    second = simulate_model(model, changes, women=5_000, seed=3, histories=True, workers=3)
    for name in ("births", "standard_errors", "histories"):
        assert getattr(first, name).equals(getattr(second, name))
    assert not first.births.equals(simulate_model(model, changes, women=5_000, seed=4).births)


def test_a_dask_cluster_gets_the_same_numbers_from_both_annual_models():
    distributed = pytest.importorskip("distributed")
    model, changes, _ = random_case(1)

    def both(**where):
        return (
            simulate_model(model, changes, women=2_000, seed=3, histories=True, **where),
            simulate_cohorts(scale=0.2, seed=3, histories=True, **where),
        )

    with distributed.Client(
        processes=False,
        n_workers=2,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_port=0,
    ) as client:
        for there, here in zip(both(client=client), both(), strict=True):
            assert there.annual.equals(here.annual)
            assert there.histories.equals(here.histories)


def test_display_and_plot():
    run = simulate_model(random_case(2)[0], women=500, seed=1)
    assert "500 women" in repr(run)
    assert list(run.plot().axes[0].lines[0].get_ydata()) == list(run.annual["births"])


def test_the_caveats_of_a_model_and_of_a_target_are_shown_and_carried_on():
    rates = pd.DataFrame([[0.5, 0.2]], [20])
    model = mb.Model(rates, source=mb.Source(caveats=("Made-up rates.",), modeled_parities=True))
    target = mb.Model(rates / 2, source=mb.Source(caveats=("A guess.",)))
    run = simulate_model(model, mb.Shift(target), women=500, seed=1)
    for shown in (repr(run), run._repr_html_(), run.plot().get_supxlabel()):
        assert "Made-up rates." in shown and "A guess." in shown
    assert run.counts.source.caveats == ("Made-up rates.", "A guess.")
    assert run.counts.source.modeled_parities


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"women": 100}, "Give 122 or more"),
        ({"women": 2.5}, "^women is"),
        ({"women": 2_000_000, "histories": True}, "fill the memory"),
        ({"years": 2030}, "counts the years"),
        ({"changes": mb.Drop(ages=60)}, "age 60"),
        ({"model": "khanna"}, "not a Model"),
        ({"model": mb.Model(pd.DataFrame([[0.1, 1e9]]), kind="rate")}, "open parity"),
        ({"seed": -1}, "^seed is"),
    ],
)
def test_bad_arguments_are_refused(khanna, arguments, message):
    with pytest.raises(mb.InputError, match=message):
        simulate_model(**({"model": khanna, "women": 1_000, "seed": 1} | arguments))


def test_the_plotted_band_is_the_95_percent_interval(khanna):
    run = mb.microsim.simulate_model(khanna, women=2000, years=3, seed=1)
    band = run.plot().axes[0].collections[0].get_paths()[0].vertices
    births, margin = run.annual["births"][1960], 1.96 * run.standard_errors["births"][1960]
    edges = sorted(set(band[band[:, 0] == 1960, 1]))
    assert edges == pytest.approx([births - margin, births + margin], rel=1e-4)
