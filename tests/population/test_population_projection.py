import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import markovbirths as mb

AGES = np.arange(101)
FERTILITY = pd.Series(0.2 * np.exp(-(((np.arange(15, 50) - 27) / 9) ** 2)), range(15, 50))
DEATHS = pd.DataFrame({"female": 0.002 + 3e-5 * np.exp(0.1 * AGES)}).assign(
    male=lambda table: 1.2 * table["female"]
)
PEOPLE = pd.DataFrame({"female": 1000.0 - 9 * AGES, "male": 1010.0 - 10 * AGES})
MIGRANTS = pd.DataFrame({"female": [50, -20], "male": [-1e6, 5]}, [20, 25])


def population(**arguments):
    usual = {"people": PEOPLE, "fertility": FERTILITY, "death_rates": DEATHS, "year": 2020}
    return mb.Population(**(usual | arguments))


def years_lived(m):
    """A life table's L(x), the slow way."""
    alive, lived = 1.0, []
    for age in AGES:
        q = 1 if age == 100 else m[age] / (1 + (0.85 if age == 0 else 0.5) * m[age])
        lived.append(alive * q / m[age])
        alive *= 1 - q
    return np.array(lived)


def shifted(fertility):
    rates = (fertility + fertility.shift(-1, fill_value=0)) / 2
    rates.iloc[0] += fertility.iloc[0] / 2
    return rates


def test_one_year_by_hand():
    after = mb.project_population(population(boys_per_girl=1.5), years=1).people.loc[2021]
    births = (shifted(FERTILITY) * PEOPLE["female"]).sum()
    for sex, share in (("female", 0.4), ("male", 0.6)):
        lived, before = years_lived(DEATHS[sex]), PEOPLE[sex].to_numpy()
        oldest = before[99:].sum() * lived[100] / lived[99:].sum()
        expected = [births * share * lived[0], *(before[:99] * lived[1:100] / lived[:99]), oldest]
        assert after[sex].tolist() == pytest.approx(expected, rel=1e-9)


def test_people_balance_every_year_and_never_fall_below_zero():
    changes = [mb.Drop(by=0.3, delay=5), mb.Drop(range(20, 30), "2+", by=0.5)]
    result = mb.project_population(population(migrants=MIGRANTS), changes)
    start, births, deaths, moved, _ = result.annual.to_numpy().T
    totals = result.people.sum(axis=1).groupby("year").sum()
    assert totals.index.tolist() == list(range(2020, 2071))
    assert totals.iloc[1:].to_numpy() == pytest.approx(start + births - deaths + moved, rel=1e-12)
    assert result.people.min(axis=None) == 0
    assert moved.min() > -10_000  # only the men who are there can leave


def test_constant_rates_grow_as_lotkas_equation_says():
    lived, rates = years_lived(DEATHS["female"])[15:50], shifted(FERTILITY)
    growth = brentq(lambda r: (np.exp(-r * (rates.index + 1)) * lived) @ rates - 2.05, -0.1, 0.1)
    totals = mb.project_population(population(), years=1000).annual["population"]
    assert np.log(totals.iloc[-1] / totals.iloc[-2]) == pytest.approx(growth, abs=1e-9)


def test_without_migrants_the_births_are_those_of_the_model():
    falling = population(fertility=pd.concat({2000: 2 * FERTILITY, 2040: FERTILITY}))
    whole, chain = mb.project_population(falling, years=150), mb.project(falling.model, years=150)
    assert whole.annual["births"].tolist() == pytest.approx(chain.annual["births"].tolist(), 1e-9)
    expected = FERTILITY.sum() * np.interp(whole.annual.index, [2000, 2040], [2, 1])
    assert whole.annual["total_fertility"].to_numpy() == pytest.approx(expected, abs=1e-9)


def test_the_direct_effect_is_the_chains_and_the_rest_waits_for_daughters():
    people, drop = population(), mb.Drop(parities="1+", by=0.4)
    averted = mb.project_population(people, drop).births_averted(mb.project_population(people))
    fixed = mb.compare(people.model, drop, years=50).births["deflection"]
    assert averted["direct"].tolist() == pytest.approx(fixed.tolist())
    assert averted.loc[:2035, "through_daughters"].abs().max() < 1e-9
    assert (averted.loc[2036:, "through_daughters"] > 0).all()


def test_a_shift_to_no_births_is_a_drop():
    people = population()
    shift = mb.Shift(0 * people.model.rates, by=0.3, delay=4)
    one, other = (mb.project_population(people, c) for c in (shift, mb.Drop(by=0.3, delay=4)))
    pd.testing.assert_frame_equal(one.people, other.people)


def test_years_left_out_hold_or_follow_the_logs():
    one = pd.DataFrame({"female": [1.0], "male": [2.0]}, [30])
    sparse = population(
        death_rates=pd.concat({2022: DEATHS, 2024: DEATHS / 1.21}),
        migrants=pd.concat({2022: one, 2025: -one}),
        boys_per_girl=pd.Series({2024: 1.0, 2021: 1.1}),
    )
    years = range(2020, 2028)
    full = population(
        death_rates=pd.concat({year: DEATHS * 1.1 ** (2022 - year) for year in years}),
        migrants=pd.concat({year: one if year < 2025 else -one for year in years}),
        boys_per_girl={year: 1.1 if year < 2024 else 1.0 for year in years},
    )
    pd.testing.assert_frame_equal(
        *(mb.project_population(people, years=8).people for people in (sparse, full))
    )


def test_groups_keep_their_totals_and_an_open_group_thins_with_age():
    groups = PEOPLE.groupby(np.minimum(AGES // 5 * 5, 80)).sum()
    given = groups.rename({80: "80+"}).rename(columns={"female": "Females"}).iloc[:, ::-1]
    people = population(people=given).people
    pd.testing.assert_frame_equal(people.groupby(np.minimum(AGES // 5 * 5, 80)).sum(), groups)
    lived = years_lived(DEATHS["male"])
    assert people.loc[90, "male"] / people.loc[80, "male"] == pytest.approx(lived[90] / lived[80])


def test_fertility_may_list_every_age_with_zeros():
    everyone = population(fertility=FERTILITY.reindex(range(111), fill_value=0))
    first_year = mb.project_population(everyone).annual.iloc[0]
    assert first_year["total_fertility"] == pytest.approx(FERTILITY.sum())


def test_with_no_deaths_no_one_dies():
    abridged = pd.DataFrame({"female": 0.0, "male": 0.0}, [0, 1, *range(5, 90, 5)])
    immortal = population(death_rates=pd.concat({2020: abridged, 2030: abridged}))
    assert not mb.project_population(immortal).annual["deaths"].any()


def test_the_age_structure_of_an_even_population():
    even = population(people=pd.DataFrame({"female": 1.0, "male": 1.0}, AGES))
    assert mb.project_population(even).age_structure.loc[2020].tolist() == [24, 102, 50.5]


def test_a_population_keeps_its_own_tables():
    given = FERTILITY.copy()
    people = population(fertility=given, source=mb.Source("Erewhon"))
    given[:] = 0
    again = people.replace(migrants=MIGRANTS).replace(year=2021)
    assert again.fertility.equals(FERTILITY)
    assert people.migrants is None
    assert repr(again).count("been replaced") == 1


def test_results_draw_their_own_numbers_and_repeat_the_caveat():
    people = population()
    result = mb.project_population(people)
    bars = [bar.get_width() for bar in result.pyramid(2020).patches]
    assert bars == [*-PEOPLE["male"], *PEOPLE["female"]]
    for figure in (people.plot().figure, result.plot(), result.pyramid(2070).figure):
        assert "modeled" in figure.get_supxlabel()
    assert all("modeled" in repr(shown) for shown in (people, result, people.model))
    with pytest.raises(mb.InputError, match="from 2020 to 2070"):
        result.pyramid(2071)
    with pytest.raises(mb.InputError, match="same years"):
        result.births_averted(mb.project_population(people, years=3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"people": PEOPLE[["female"]]}, "people needs one column 'male'"),
        ({"people": PEOPLE.rename_axis("age").reset_index()}, "Make it the index"),
        ({"people": PEOPLE.loc[15:49]}, "people has ages 15 to 49"),
        ({"people": PEOPLE.drop(40)}, "people: age 39 is followed by 41"),
        ({"people": PEOPLE - 20}, "people: age 100, male is -10"),
        ({"people": 0 * PEOPLE}, "people holds no one"),
        ({"people": pd.concat({2010: PEOPLE})}, "people has the years 2010"),
        ({"fertility": pd.concat({2025: FERTILITY})}, "fertility starts in 2025"),
        ({"fertility": pd.concat({0: FERTILITY})}, "fertility has the years 0"),
        ({"fertility": pd.concat({2020: FERTILITY, 20300: FERTILITY})}, "mistyped year"),
        ({"death_rates": 1000 * DEATHS}, "per 1,000"),
        ({"death_rates": 1 - DEATHS}, "chances of surviving"),
        ({"death_rates": pd.concat({2020: DEATHS, 2030: DEATHS[1:]})}, "year 2030: age 0 is miss"),
        ({"migrants": MIGRANTS["male"]}, "migrants is of type Series"),
        ({"boys_per_girl": 105}, "give 1.05"),
    ],
)
def test_tables_that_do_not_fit_are_refused_with_the_place(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        population(**arguments)


ABRIDGED = DEATHS.loc[[0, 1, *range(5, 90, 5)]]


def test_labels_as_a_yearbook_prints_them_give_the_same_people():
    labels = ["Under 1", "1-4 years", *(f"{a}-{a + 4}" for a in range(5, 85, 5)), "85 and over"]
    printed = population(
        people=PEOPLE.set_axis(["Women", "Men"], axis=1),
        death_rates=ABRIDGED.set_axis(labels).set_axis(["F", "M"], axis=1).iloc[::-1],
    )
    plain = population(death_rates=ABRIDGED)
    pd.testing.assert_frame_equal(*(mb.project_population(p).people for p in (printed, plain)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"people": PEOPLE.loc[:70]}, "age 70 is read as 70 and over"),
        ({"people": PEOPLE / 1000, "migrants": PEOPLE / 200}, "in thousands"),
        ({"death_rates": (5 * ABRIDGED).mask(ABRIDGED > 0.12, 1.0)}, r"q\(x\)"),
    ],
)
def test_tables_that_could_be_misread_are_doubted(arguments, message):
    with pytest.warns(mb.InputWarning, match=message):
        population(**arguments)


def test_the_model_says_when_the_rates_by_age_stop_changing():
    falling = population(fertility=pd.concat({2000: 2 * FERTILITY, 2040: FERTILITY}))
    assert "by age hold from 2040" in repr(falling.model)


def test_a_model_is_sent_to_project(khanna):
    with pytest.raises(mb.InputError, match=r"a Model goes to mb\.project"):
        mb.project_population(khanna)
