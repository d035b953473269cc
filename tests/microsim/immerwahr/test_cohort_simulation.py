"""Immerwahr's model: its rules and invariants, read from the women's histories."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim import CohortSchedules, runner, simulate_cohorts

BIRTHS = ["son_born", "daughter_born"]
IMMORTAL = pd.Series({0: 0.0, 60: 0.0})


def program(sterilization=0.0, iucd=0.0, conventional=0.0):
    factors = {"sterilization": sterilization, "iucd": iucd, "conventional": conventional}
    return pd.DataFrame(factors, index=[1900])


def plain(*, histories=False, **changes):
    """20,000 girls born in 1950, who all marry at 13. No one dies, is sterile or plans."""
    schedules = CohortSchedules(
        cohorts={1950: 20_000},
        female_mortality=IMMORTAL,
        male_mortality=IMMORTAL,
        marriage={13: 1.0},
        primary_sterility=0,
        secondary_sterility=0,
        program=program(),
    ).replace(**changes)
    return simulate_cohorts(schedules=schedules, last_year=2050, histories=histories, seed=3)


def assert_binomial(count, trials, chance):
    count, mean = np.asarray(count, float), np.asarray(trials * chance, float)
    assert (np.abs(count - mean) <= 4.5 * np.sqrt(mean * (1 - np.asarray(chance))) + 1e-9).all()


@pytest.fixture(scope="module")
def run():
    return simulate_cohorts(seed=7, histories=True)


def test_fertile_wives_have_the_basic_fertility_although_none_bears_two_years_running():
    run = plain(histories=True)
    fertility = run.schedules.fertility
    assert_binomial(run.annual.loc[1950 + fertility.index, "births"], 20_000, fertility)
    births = run.histories.query("event in @BIRTHS")
    assert births.groupby("woman")["year"].diff().min() == 2
    assert_binomial((births["event"] == "son_born").sum(), len(births), 0.515)


def test_women_and_husbands_die_at_their_own_ages_and_a_bride_is_not_widowed():
    def only_at(age):
        return pd.Series(0.0, range(60)).mask(lambda q: q.index == age, 0.3)

    assert_binomial(plain(female_mortality=only_at(30)).annual.loc[1980, "deaths"], 20_000, 0.3)
    widows = plain(male_mortality=only_at(30), husband_older=8).annual["widowhoods"]
    assert_binomial(widows[1972], 20_000, 0.3)
    assert widows.sum() == widows[1972]
    assert plain(male_mortality=only_at(18)).annual["widowhoods"].sum() == 0


def test_children_die_by_their_own_sex_and_age():
    boys = pd.Series(0.0, range(60))
    boys[[0, 3]] = 0.2, 0.5
    run = plain(male_mortality=boys, fertility={19: 0, 20: 1, 21: 0, 22: 0, 23: 0}, histories=True)
    events = run.histories.groupby(["event", "age"], observed=True).size()
    assert "daughter_died" not in events
    assert list(events["son_died"].index) == [20, 23]
    assert_binomial(events["son_died"], events["son_born", 20], np.array([0.2, 0.8 * 0.5]))


def test_sterility_is_primary_or_grows_with_parity():
    certain = dict(zip(range(14, 20), [1, 0, 1, 0, 1, 0], strict=True))
    births = plain(fertility=certain, primary_sterility=0.1, secondary_sterility=0.2).annual
    chances = np.cumprod([0.9, 1 - 0.2, 1 - 0.4])
    assert_binomial(births.loc[[1964, 1966, 1968], "births"], 20_000, chances)


def test_an_iucd_adds_a_protected_year_and_conventionals_lower_the_chance():
    run = plain(program=program(iucd=1), histories=True)
    assert run.histories.query("event in @BIRTHS").groupby("woman")["year"].diff().min() == 3
    assert run.annual["iucd_insertions"].equals(run.annual["births"])
    annual = plain(program=program(conventional=0.4), fertility={20: 0.5}).annual
    assert_binomial(annual.loc[1970, ["births", "births_averted"]], 20_000, np.array([0.3, 0.2]))


def test_sterilization_follows_his_formula_in_children_and_sons():
    four = dict(zip(range(14, 22), [1, 0] * 4, strict=True))
    run = plain(fertility=four, program=program(sterilization=10), sterilization_ages=[20])
    couples = run.couples(1971, by="sons").sum()
    chances = (10 * (0.005 * 3 + 0.015 * (np.arange(5) - 1))).clip(min=0)
    assert_binomial(couples["sterilized"], couples["all"], chances)
    assert run.annual["sterilizations"].sum() == couples["sterilized"].sum()


def test_only_widows_with_small_families_remarry_at_the_chance_of_a_first_marriage():
    husbands = pd.Series(0.0, range(60))
    husbands[25] = 1
    marriage = pd.Series(0.0, range(13, 21))
    marriage[[13, 20]] = 1, 0.4
    events = plain(male_mortality=husbands, marriage=marriage, histories=True).histories
    events = events.query("age == 20")
    assert not events["event"].isin(BIRTHS).any()
    small = events["living_daughters"] <= 1
    assert_binomial((events["event"][small] == "remarriage").sum(), small.sum(), 0.4)
    assert set(events["event"][~small]) == {"widowhood"}


def test_no_birth_outside_marriage_or_after_death_sterility_or_sterilization(run):
    events = run.histories
    year_of = events.pivot_table("year", "woman", "event", "min", observed=True)
    births = events.query("event in @BIRTHS").join(year_of, on="woman")
    assert len(births) == run.annual["births"].sum()
    assert (births["year"] > births["marriage"]).all()
    for end in ("death", "widowhood"):
        assert births[end].notna().any()
        assert not (births["year"] >= births[end]).any()
    for end in ("sterility", "sterilization"):
        assert births[end].notna().any()
        assert not (births["year"] > births[end]).any()
    after = events.join(year_of["death"], on="woman").query("year >= death")
    assert set(after["event"]) == {"start", "death", "son_died", "daughter_died"}


def test_every_woman_and_child_is_accounted_for(run):
    assert run.histories["woman"].nunique() == run.cohort_sizes.sum()
    for born, size in run.cohort_sizes.items():
        cohort = run.cohort(born)
        stocks = cohort.drop(columns="events", level=0).T.groupby(level=1).sum().T
        earlier = cohort["events"].cumsum().shift(fill_value=0)
        assert (stocks["women"] == size).all()
        assert (cohort["dead", "women"] == earlier["deaths"]).all()
        assert (stocks.drop(columns="women").sum(axis=1) == earlier["births"]).all()


def test_the_tables_are_those_of_the_histories(run):
    changes = {"marriage": "married", "widowhood": "widowed", "death": "dead"}
    women = {}
    for row in run.histories.query("year < 1972 and 1927 <= cohort <= 1956").itertuples():
        status, sterilized, _ = women.get(row.woman, ("single", False, None))
        sterilized |= row.event == "sterilization"
        women[row.woman] = changes.get(row.event, status), sterilized, row
    expected = Counter()
    for status, sterilized, row in women.values():
        age, children = (1971 - row.cohort) // 5 * 5, row.living_sons + row.living_daughters
        expected[age, status] += 1
        expected[age, "women"] += status != "dead"
        if status == "married":
            expected[age, "sterilized"] += sterilized
            expected[age, "living_children"] += children
            expected[age, "dead_children"] += row.parity - children
            expected[min(row.parity, 6), min(children, 6)] += 1
            for part in ("all", "sterilized" if sterilized else "unsterilized"):
                expected[age, ("children", part, min(children, 6))] += 1
                expected[age, ("sons", part, min(row.living_sons, 4))] += 1
    couples = pd.concat({by: run.couples(1972, by=by) for by in ("children", "sons")}, axis=1)
    for table in (run.status(1972), couples, run.parity_by_children(1972)):
        for column, cells in table.items():
            assert cells.to_dict() == {row: expected[row, column] for row in table.index}

    year = run.histories.query("year == 1971")
    births = year.query("event in @BIRTHS")
    children = births["living_sons"] + births["living_daughters"]
    kinds = ["death", "marriage", "widowhood", "remarriage", "sterilization", "iucd"]
    assert list(run.events(1971).sum()) == [
        *((year["event"] == kind).sum() for kind in kinds),
        len(births),
        (births["parity"] >= 4).sum(),
        (children >= 4).sum(),
        ((children >= 3) & (births["living_sons"] >= 2)).sum(),
    ]
    assert run.mean_ages(1971)["births"] == pytest.approx(births["age"].mean())


def test_births_averted_are_those_of_the_same_women_without_the_program(run):
    without = simulate_cohorts(seed=7, family_planning=False)
    assert list(run.averted["births_without"]) == list(without.averted["births"])
    assert not without.annual[["sterilizations", "iucd_insertions", "births_averted"]].any(
        axis=None
    )
    unpaired = np.hypot(run.standard_errors["births"], without.standard_errors["births"])
    assert run.standard_errors.loc[1971, "births_averted"] < unpaired[1971] / 3


def test_standard_errors_are_the_spread_between_seeds():
    schedules = CohortSchedules(cohorts={1939: 900, 1940: 100, 1941: 500})
    runs = [simulate_cohorts(schedules=schedules, seed=seed) for seed in range(120)]
    columns = ["women", "wives", "births", "sterilizations", "births_averted"]
    values = [[*run.annual.loc[1972, columns], run.averted.iloc[-1, 2]] for run in runs]
    errors = [[*run.standard_errors.loc[1972, columns], run.averted.iloc[-1, 3]] for run in runs]
    assert np.mean(errors, axis=0) == pytest.approx(np.std(values, axis=0), rel=0.2)


@pytest.mark.parametrize(("chunk", "workers"), [(997, 1), (3_000, 4)])
def test_chunks_and_workers_change_nothing(run, monkeypatch, chunk, workers):
    monkeypatch.setattr(runner, "CHUNK", chunk)
    again = simulate_cohorts(seed=7, histories=True, workers=workers)
    assert again.annual.equals(run.annual)
    assert again.histories.equals(run.histories)


def test_a_shorter_run_is_the_start_of_a_longer_one(run):
    assert simulate_cohorts(seed=7, last_year=1960).annual.equals(run.annual.loc[:1960])


def test_counts_hold_every_birth_and_woman_year_and_lead_to_a_model(run):
    counts, annual = run.counts_in(1972), run.annual.loc[1972]
    assert counts.births.to_numpy().sum() == annual["births"]
    survivors = run.status(1973, ages=range(14, 49))["women"].sum()
    assert counts.exposure.to_numpy().sum() == counts.women.to_numpy().sum() == survivors
    projected = mb.project(mb.estimate(counts), years=1).annual.loc[1972, "births"]
    assert projected == pytest.approx(annual["births"], rel=0.03)
    assert run.counts.births.to_numpy().sum() == run.annual.loc[1973:, "births"].sum()


def test_counts_of_one_cohort_give_back_its_completed_fertility():
    run = plain()
    counts = run.counts_in(run.annual.index)
    assert counts.women is None
    total = mb.fertility_table(mb.estimate(counts, smooth=False)).total
    assert total == pytest.approx(run.schedules.fertility.sum(), rel=0.01)


@pytest.mark.parametrize("arguments", [{}, {"family_planning": False}, {"scale": 0.002}])
def test_display_and_plot(arguments):
    run = simulate_cohorts(seed=1, **arguments)
    assert f"{run.cohort_sizes.sum():,} women" in repr(run)
    births = run.plot().axes[0].lines[0].get_ydata()
    assert list(births) == list(run.annual["births"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scale": 0}, "no women"),
        ({"scale": -1}, "no women"),
        ({"scale": 1e300}, "smaller"),
        ({"scale": "big"}, "^scale is"),
        ({"scale": 100, "histories": True}, "fill the memory"),
        ({"family_planning": "pill"}, "'iucd'"),
        ({"family_planning": 0.5}, "True, False"),
        ({"last_year": 10}, "reaches age 12 in 1937"),
        ({"schedules": {}}, "CohortSchedules"),
        ({"max_parity": 0}, "max_parity"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        simulate_cohorts(seed=1, **arguments)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda run: run.status(1977), "1937-1976"),
        (lambda run: run.events(1976), "1937-1975"),
        (lambda run: run.cohort(1900), "1925-1961"),
        (lambda run: run.couples(1972, by="girls"), "'sons'"),
        (lambda run: run.status(1972, ages=[70]), "11-48"),
        (lambda run: run.counts_in(1937), "childbearing age"),
        (lambda run: run.counts_in([]), "empty"),
    ],
)
def test_what_was_not_simulated_is_refused(run, ask, message):
    with pytest.raises(mb.InputError, match=message):
        ask(run)


def test_methods_are_named_in_any_case_and_not_by_a_dict_of_switches():
    assert simulate_cohorts(scale=0.01, family_planning=" IUD", seed=1).methods == ("iucd",)
    with pytest.raises(mb.InputError, match="list of methods"):
        simulate_cohorts(family_planning={"iucd": False}, seed=1)


def test_a_sterilized_wife_is_still_a_wife_and_a_woman():
    annual = plain(program=program(sterilization=0.5)).annual
    assert annual.loc[:1993, "sterilizations"].any()
    assert (annual.loc[1965:1994, ["women", "wives"]] == 20_000).all(axis=None)


def test_the_women_of_a_year_are_those_of_the_last_less_its_deaths():
    annual = plain(female_mortality=pd.Series({0: 0.02, 60: 0.02})).annual.loc[1965:1990]
    assert annual["deaths"].all()
    assert (annual["women"] - annual["deaths"]).tolist()[:-1] == annual["women"].tolist()[1:]
