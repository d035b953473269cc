import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths._base import bundled
from markovbirths.planning import required_effort, sterilization_impact

INDIA = bundled.table("gupta", "couples", index_col="age")
TABLE_2 = bundled.table("gupta", "eligible", index_col="age")["eligible"]
FLAT = pd.DataFrame({"share": 0.1, "fertility": 200.0}, index=range(20, 30))


def rates(*args, **options):
    return sterilization_impact(*args, **options).table["birth_rate"].to_numpy()


def test_single_ages_follow_guptas_equation_6():
    rng = np.random.default_rng(0)
    eligible = pd.Series(np.sort(rng.random(10)), FLAT.index)
    effort = rng.random(16)

    def sterilized(age, year):
        return sum(
            eligible[age - back] * effort[year - back] * np.prod(1 - effort[year - back + 1 : year])
            for back in range(1, min(year, age - 20) + 1)
        )

    expected = [30 * (1 - np.mean([sterilized(a, t) for a in FLAT.index])) for t in range(16)]
    computed = rates(FLAT, fraction=effort, eligible=eligible, years=15, wives_share=0.15)
    assert computed == approx(expected)


def test_own_couples_inherit_nothing_from_india():
    with pytest.raises(mb.InputError, match="wives_share"):
        sterilization_impact(INDIA, fraction=0.1)
    table = sterilization_impact(INDIA, fraction=0.1, wives_share=0.15).table
    assert table.loc[0, "birth_rate"] == approx(0.15 * INDIA["share"] @ INDIA["fertility"])
    assert table.loc[0, "available"] == approx(1)


def test_indias_own_tables_given_by_hand_come_close_to_the_default():
    given = rates(INDIA, per_thousand=7, eligible=TABLE_2, wives_share=0.2, correction=1.1)
    assert given == approx(rates(per_thousand=7), abs=0.05)  # the precision of Table 10


def test_a_column_of_eligibility_by_group_gives_the_pool_of_table_8():
    couples = INDIA.assign(eligible=[0, *TABLE_2[[22, 27, 32, 37, 42]]])
    table = sterilization_impact(couples, per_thousand=7, wives_share=0.2, correction=1.1).table
    assert table.loc[0, "available"] == approx(0.526, abs=0.0005)


@pytest.mark.parametrize(
    "eligible",
    [
        pd.Series(1.0, range(20, 45)),
        dict.fromkeys(range(20, 45, 5), 1),
        dict.fromkeys(range(22, 45, 5), 1),
        {"15-19": 0, "20-24": 1, "25-29": 1, "30-34": 1, "35-39": 1, "40-44": 1},
        pd.Series(1, pd.interval_range(20, 45, freq=5, closed="left")),
        "ALL",
    ],
)
def test_ways_to_say_that_everyone_qualifies(eligible):
    assert rates(fraction=0.2, eligible=eligible) == approx(rates(fraction=0.2, eligible="all"))


@pytest.mark.parametrize(
    ("width", "eligible", "expected"),
    [
        (1, {20: 0.1, 25: 0.6}, [0, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.6, 0.6]),
        (1, {20: 0.6, 25: 0.1}, [0.6, 0.6, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.1, 0.1]),
        (5, {20: 0.1, 25: 0.6}, [0.1, 0.6]),
        (5, {22: 0.2, 23: 0.35, 24: 0.5}, [(0 + 0.05 + 0.2 + 0.35 + 0.5) / 5, 0]),
        (5, {21: 0, 22: 0.2, 23: 0.35, 24: 0.5}, [(0.2 + 0.35 + 0.5) / 5, 0]),
    ],
)
def test_eligibility_is_joined_by_lines_and_only_a_rise_is_continued_down(
    width, eligible, expected
):
    couples = FLAT.iloc[::width].assign(share=width / 10)
    table = sterilization_impact(couples, fraction=0, eligible=eligible, wives_share=0.2).table
    assert table.loc[0, "available"] == approx(np.mean(expected))


def test_indias_constants_may_be_overruled():
    assert rates(fraction=0.1, wives_share=0.1, correction=1) == approx(rates(fraction=0.1) / 2.2)


def test_no_effort_takes_no_share_of_an_empty_pool():
    table = sterilization_impact(per_thousand=0, eligible=0 * TABLE_2).table
    assert not table["fraction"].any()


def test_the_displays_state_the_effort_and_the_last_years_fall():
    assert "a fall of 41." in repr(sterilization_impact(per_thousand=14))  # Table 10 (d)
    assert "The effort is 100% of" in repr(sterilization_impact(fraction=1))
    assert "or else 20.00% of" in repr(required_effort(rates(fraction=0.2)[10], 10))


def test_a_goal_for_the_first_year_takes_most_of_the_pool():
    result = required_effort(30, 1, couples=FLAT, wives_share=0.2)
    # From 40 per 1,000. Of ten ages, the sterilized fill nine a year later.
    assert result.lowest_birth_rate == approx(4)
    assert (result.fraction, result.per_thousand) == approx((0.25 / 0.9, 200 * 0.25 / 0.9))


def test_nobody_qualifies_at_an_age_left_out():
    table = sterilization_impact(fraction=1, eligible={"25-29": 1}).table
    assert table.loc[0, "available"] == approx(INDIA.loc[25, "share"])
    late = sterilization_impact(fraction=1, eligible=pd.Series(1, range(28, 30))).table
    assert late.loc[0, "available"] == approx(0.4 * INDIA.loc[25, "share"])
    lone = sterilization_impact(fraction=1, eligible={28: 1}).table
    assert lone.loc[0, "available"] == approx(0.2 * INDIA.loc[25, "share"])


@pytest.mark.parametrize("options", [{"per_thousand": 0}, {"fraction": 1, "eligible": 0 * TABLE_2}])
def test_without_operations_nothing_changes(options):
    result = sterilization_impact(**options)
    assert (result.fall == 0).all()
    assert result.capped_from is None


def test_the_sterilized_stay_so_where_eligibility_falls_with_age():
    eligible = pd.Series([0.8] * 3 + [0.2] * 4 + [0] * 3, FLAT.index)
    table = sterilization_impact(FLAT, fraction=1, eligible=eligible, wives_share=0.2).table
    # In the end every cohort was served at 20, so 80% are sterilized at nine ages of the ten.
    assert table.loc[25, "fertility"] == approx(200 * (1 - 0.8 * 0.9))
    assert table.loc[25, "available"] == approx(0.8 * 0.1)


@pytest.mark.parametrize("convention", ["carried", "dropped"])
def test_sterilizing_wives_who_bear_no_more_children_averts_nothing(convention):
    couples = pd.DataFrame({"share": 0.25, "fertility": [250, 200, 0, 0]}, range(20, 40, 5))
    program = {"eligible": {30: 0.4, 35: 0.9}, "wives_share": 0.2, "convention": convention}
    result = sterilization_impact(couples, fraction=0.5, **program)
    assert (result.table["operations"] > 0).all()
    assert (result.fall == 0).all()
    assert not required_effort(22, 10, couples=couples, **program).reachable  # from 22.5


def test_a_count_of_operations_and_its_fractions_are_one_program():
    counted = sterilization_impact(per_thousand=[3, 6, 9]).table
    assert counted["operations"].tolist() == approx([3, 6] + [9] * 24)
    assert rates(fraction=counted["fraction"]) == approx(counted["birth_rate"].to_numpy())


def test_effort_by_calendar_year_starts_at_year_0():
    result = sterilization_impact(per_thousand={2031: 0, 2030: 5})
    assert result.table["operations"].tolist() == approx([5] + [0] * 25)
    assert "Year 0 is 2030." in result.notes


def test_nearly_whole_shares_are_rescaled_in_a_copy():
    couples = FLAT.assign(share=0.102)
    with pytest.warns(mb.InputWarning, match="total 1.02"):
        result = sterilization_impact(couples, fraction=0.1, wives_share=0.2)
    assert result.table.loc[0, "fertility"] == approx(200)
    assert "rescaled" in repr(result)
    assert (couples["share"] == 0.102).all()


def test_other_spellings_of_a_table():
    other = pd.DataFrame({"Age": FLAT.index, "Share": 0.1, "FERTILITY": 0.2})[::-1]
    program = {"fraction": 0.1, "wives_share": 0.2}
    assert rates(other, **program) == approx(rates(FLAT, **program))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fraction": None}, "no effort"),
        ({"per_thousand": 5}, "only one"),
        ({"fraction": 10}, "give 0.1"),
        ({"fraction": [0.1, 5]}, "year 1 is 5"),
        ({"fraction": None, "per_thousand": -1}, "0 or more"),
        ({"fraction": None, "per_thousand": [1, -1]}, "year 1 is -1"),
        ({"fraction": {0: 0.1, 3: 0.1}}, "year 1 to 2 is missing"),
        ({"fraction": {1: 0.1}}, "starts in year 0"),
        ({"fraction": [0.1, np.nan]}, "blank"),
        ({"fraction": None, "per_thousand": 1e308}, "mistyped"),
        ({"fraction": None, "per_thousand": [10**400]}, "mistyped"),
        ({"eligible": {"20-24": 1, "25+": 1}}, "not a wife's age"),
        ({"eligible": {"20-24": 1, "25-44": 1}}, "five-year groups throughout"),
        ({"convention": "kept"}, "'carried', 'dropped'"),
        ({"eligible": "some"}, "'all'"),
        ({"eligible": 100 * TABLE_2}, "age 22 is 18.2"),
        ({"eligible": {50: 1, 51: 1}}, "none of the couples' ages"),
        ({"years": 1986}, "too high"),
        ({"correction": 10}, "give 1.1"),
        ({"couples": FLAT.assign(share=0.103)}, "total 1.03"),
        ({"couples": FLAT.assign(share=10)}, "divide them by 100"),
        ({"couples": FLAT.assign(fertility=2000)}, "per 1,000 wives"),
        ({"couples": FLAT.drop(index=25)}, "age 25 is in no row"),
        ({"couples": FLAT.reset_index(drop=True)}, "not a wife's age"),
        ({"couples": FLAT[["share"]]}, "one named fertility"),
        ({"couples": "couples.csv"}, "read_couples"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mb.InputError, match=message):
        sterilization_impact(**{"fraction": 0.1, "wives_share": 0.2, **options})


@pytest.mark.parametrize("kind", ["per_thousand", "fraction"])
def test_the_required_effort_is_the_one_that_gave_the_rate(kind):
    effort = {"per_thousand": 7, "fraction": 0.1}[kind]
    result = required_effort(rates(**{kind: effort})[10], 10)
    assert getattr(result, kind) == approx(effort)
    assert result.impact.table.loc[10, "birth_rate"] == approx(result.birth_rate)


def test_the_lowest_rate_takes_no_more_effort_than_empties_the_pool():
    needed = required_effort(rates(fraction=1)[11], 11).per_thousand
    assert needed < 14  # Gupta's section 16
    assert sterilization_impact(per_thousand=0.999 * needed, years=10).capped_from is None


def test_a_goal_out_of_reach_is_answered_with_the_lowest_rate():
    result = required_effort(20, 10)
    assert (result.reachable, result.per_thousand) == (False, None)
    assert result.lowest_birth_rate == approx(23.3, abs=0.1)  # Table 8
    assert "No effort reaches it" in repr(result)


def test_a_goal_already_met_needs_no_effort():
    result = required_effort(45, 5)
    assert (result.reachable, result.per_thousand, result.fraction) == (True, 0, 0)


def test_the_figure_draws_each_column_and_the_goal():
    result = required_effort(30, 10)
    panels = result.plot().axes
    for ax, column in zip(panels, result.impact.table, strict=False):
        assert ax.lines[0].get_ydata() == approx(result.impact.table[column].to_numpy())
    assert panels[0].lines[1].get_xydata().tolist() == [[10, 30]]
