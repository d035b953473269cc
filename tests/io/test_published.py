"""Made-up numbers in the layouts that offices publish. Each value was worked out without us."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb

INPUTS = Path(__file__).parent / "inputs"


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def total(model):
    return mb.fertility_table(model).total


def lines(name):
    return Path(name).read_text().splitlines()


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text("\n".join(text) if isinstance(text, list) else text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "expected"),
    [("rates.csv", 2.22105), ("hfd_rates_long.csv", 2.22105), ("rates_five_year.csv", 2.2233)],
)
def test_rates_give_their_total(name, expected):
    model = mb.read_model(name)
    assert (model.kind, total(model)) == ("rate", approx(expected, abs=5e-5))
    assert bool(model.source.caveats) == ("five" in name)


def test_rates_per_woman_of_any_parity_give_back_their_births_by_order():
    model = mb.read_model("rates_by_order_all_women.csv")
    cells = pd.read_csv("rates_by_order_all_women.csv", skiprows=1).iloc[:, 2:]
    np.testing.assert_allclose(mb.fertility_table(model).by_order, cells.sum() / 1000, atol=1e-6)
    assert "any parity" in model.source.caveats[0]


def test_the_numbers_alone_tell_rates_per_woman_of_any_parity(saved):
    cells = pd.read_csv("rates_by_order_all_women.csv", skiprows=1, index_col=0).iloc[:, 1:] / 1000
    orders = saved(cells.add_prefix("order ").to_csv())
    with pytest.warns(mb.InputWarning, match="taken as births per woman of any parity"):
        assert total(mb.read_model(orders)) == approx(2.221, abs=1e-3)
    with pytest.warns(mb.InputWarning, match="leave 41% of women childless"):
        assert total(mb.read_model(orders, kind="rate")) < 1
    with pytest.warns(mb.InputWarning, match=r"childless.*per woman of any parity"):
        mb.read_model(saved(cells.set_axis([0, 1, 2, 3], axis=1).to_csv()))
    with pytest.raises(mb.InputError, match=r"no cohort could live under them.*1.78"):
        mb.read_model(saved("Per woman of any parity\n" + (2 * cells).add_prefix("B").to_csv()))


def test_conditional_rates_by_order_are_left_as_they_are(saved):
    title, _, *body = lines("rates.csv")
    assert total(mb.read_model(saved([title, "age,1st,2nd,3rd,4th+", *body]))) == approx(
        2.22105, abs=1e-5
    )


@pytest.mark.parametrize(
    ("note", "scale"),
    [
        ("Note: thousands separators removed", 1),
        ("Source: census; the national population in millions is in Table 2", 1),
        ("Note: figures are not in thousands", 1),
        ("Note: actual counts rather than thousands", 1),
        ("For totals in millions see the yearbook", 1),
        ("Note: figures in thousands", 1000),
        ("Source: 2020 census (in thousands)", 1000),
        ("Unit: thousands", 1000),
        ("Numbers of women are given in thousands. Source: census", 1000),
    ],
)
def test_a_note_sets_a_unit_only_if_it_states_one(saved, note, scale):
    women = saved([*lines("exposure_single_ages.csv"), note])
    assert mb.read_model("rates.csv", women).women.to_numpy().sum() == approx(691_252 * scale)


@pytest.mark.parametrize(
    "note",
    [
        *("Note: converted from thousands", "Note: thousands of women are not counted"),
        *("Note: Table 2 is in thousands", "The population grew by millions"),
    ],
)
def test_a_note_that_may_state_a_unit_is_pointed_out(saved, note):
    women = saved([*lines("exposure_single_ages.csv"), note])
    with pytest.warns(mb.InputWarning, match="not taken as a unit"):
        assert mb.read_model("rates.csv", women).women.to_numpy().sum() == approx(691_252)


def test_a_note_that_denies_or_mentions_rates_does_not_set_them(saved):
    assert mb.read_model("rates_note_negated.csv").kind == "probability"
    body = lines("rates.csv")[1:]
    assert mb.read_model(saved([*body, "kind: rate"])).kind == "rate"
    assert (
        mb.read_model(saved([*body, "These are rates per woman-year, not chances"])).kind == "rate"
    )
    with pytest.raises(mb.InputError, match=r"mentions 'occurrence/exposure'.*kind="):
        mb.read_model(saved([*body, "Note: derived from occurrence/exposure rates"]))


@pytest.mark.parametrize(
    "name", ["life_table_lx.csv", "life_table_two_years.txt", "death_rates_mx.csv"]
)
def test_life_tables_give_yearly_survival(name):
    survival = mb.read_model("rates.csv", year=2021, survival=name).survival
    assert (survival[30], survival.prod()) == (approx(0.99734, abs=5e-6), approx(0.896, abs=1e-3))


def test_an_abridged_life_table_is_level_within_its_groups():
    survival = mb.read_model("rates.csv", year=2021, survival="life_table_abridged.txt").survival
    assert survival.loc[30:34].tolist() == approx([0.98567**0.2] * 5)


def test_survivors_are_told_by_their_header_or_their_numbers(saved):
    lx = pd.read_csv("life_table_lx.csv", index_col=0)["lx"]
    named = saved((lx * 1e5).rename("Survivors per 100,000").to_csv())
    assert mb.read_model("rates.csv", survival=named).survival[30] == approx(0.99734, abs=5e-6)
    for values in (lx.rename("survival"), (lx * 1e5).rename("value")):
        with pytest.warns(mb.InputWarning, match="taken as survivors"):
            model = mb.read_model("rates.csv", survival=saved(values.to_csv()))
        assert model.survival[30] == approx(0.99734, abs=5e-6)
    with pytest.warns(mb.InputWarning, match="only 2% of women live through ages 15-49"):
        mb.read_model("rates.csv", survival=saved(lx.loc[15:].rename("survival").to_csv()))


def test_a_life_table_of_other_years_gives_its_nearest():
    with pytest.warns(mb.InputWarning, match="nearest year is taken, 2021"):
        mb.read_model("rates.csv", year=2025, survival="life_table_two_years.txt")
    with pytest.raises(mb.InputError, match=r"holds 2020-2021.*with year"):
        mb.read_model("rates.csv", survival="life_table_two_years.txt")


def test_unnamed_deaths_are_doubted_and_the_advice_offers_qx(saved):
    with pytest.warns(mb.InputWarning, match=r"taken as death rates.*'qx'"):
        mb.read_model("rates.csv", survival=saved(lines("death_rates_mx.csv")))
    with pytest.raises(mb.InputError, match=r"not clear which holds survival.*'qx'"):
        mb.read_model("rates.csv", survival=saved(["age,a,b", *lines("death_rates_mx.csv")[1:]]))
    with pytest.raises(mb.InputError, match="in a year or in a whole group"):
        mb.read_model("rates.csv", survival=saved("age,female\n15,.01\n20,.01\n25,.01"))


@pytest.mark.parametrize(
    "name",
    [
        *("births.csv", "births_yearbook.csv", "births_query_export.txt", "births_more_orders.csv"),
        *("births_sdmx_labels.csv", "births_sdmx_codes.csv", "births_bulk.tsv"),
    ],
)
@pytest.mark.parametrize("exposure", ["exposure.csv", "exposure_single_ages.csv"])
def test_every_layout_of_the_births_gives_the_same_counts(name, exposure):
    counts = mb.read_counts(name, exposure, year=2021)
    np.testing.assert_array_equal(counts.births, pd.read_csv("births.csv", index_col=0))
    np.testing.assert_array_equal(counts.exposure, pd.read_csv("exposure.csv", index_col=0))
    assert total(mb.estimate(counts, smooth=False)) == approx(2.22308, abs=1e-5)


def test_births_of_unknown_age_or_order_are_spread():
    with pytest.warns(mb.InputWarning, match="5.0% of unknown age or parity"):
        births = mb.read_counts("births_unknown.csv", "exposure.csv").births
    assert births.to_numpy().sum() == approx(48_920)
    partly_known = 4163 + 236 * 4163 / 4719 + 40 * 4163 / 19_386
    assert births.loc[15, 0] == approx(partly_known * 48_920 / 48_905)


def test_a_last_order_that_is_not_open_is_not_taken_for_all_higher_ones(saved):
    three = pd.read_csv("births.csv", index_col=0).iloc[:, :3]
    with pytest.raises(mb.InputError, match=r"parities 0-2.*parities 0-3"):
        mb.read_counts(saved(three.to_csv()), "exposure.csv")


def test_percentages_are_no_women_until_they_have_numbers(saved):
    with pytest.raises(mb.InputError, match=r"holds percentages.*'Number of women'"):
        mb.read_counts("births.csv", "exposure.csv", "women_percent.csv")
    with pytest.warns(mb.InputWarning, match="as shares would"):
        mb.read_counts("births.csv", "exposure.csv", saved(lines("women_percent.csv")[1:]))
    women = mb.read_counts("births.csv", "exposure.csv", "women_percent_with_numbers.csv").women
    assert women.to_numpy().sum() == approx(691_252)
    assert women.loc[15, 1] == approx(0.067 * 117_500)


def test_women_in_groups_are_split():
    women = mb.read_model("rates.csv", "exposure.csv").women
    groups = women.groupby(women.index // 5).sum()
    np.testing.assert_allclose(groups, pd.read_csv("exposure.csv", index_col=0))


def test_a_table_by_age_alone_says_what_it_lacks():
    with pytest.raises(mb.InputError, match=r"no parities.*pattern='standard'.*'0\+'"):
        mb.read_model("rates_by_age_only.csv")
    with pytest.raises(
        mb.InputError, match="births by age alone, with no parities or birth orders"
    ):
        mb.read_counts("births_query_export_by_age.txt", "exposure.csv")


def test_a_pattern_gives_rates_by_age_their_parities_and_a_census_their_size():
    read = {
        women: mb.read_model("rates_by_age_only.csv", women, pattern="standard")
        for women in (None, "women_percent.csv", "women_percent_with_numbers.csv")
    }
    for model in read.values():
        assert total(model) == approx(2.2212, abs=1e-4)
        assert model.source.modeled_parities and model.source.caveats
    assert [model.women.to_numpy().sum() for model in read.values()] == approx(
        [35_000, 35_000, 691_252]
    )
    childless = [model.women.loc[42, 0] / model.women.loc[42].sum() for model in read.values()]
    assert abs(childless[2] - 0.111) < min(0.02, abs(childless[0] - 0.111))


def test_a_table_with_parities_keeps_them_under_a_pattern():
    model = mb.read_model("rates_by_order_all_women.csv", pattern="standard")
    assert len(model.parities) == 4 and not model.source.modeled_parities


def test_formulas_stored_as_zero_are_no_numbers():
    with pytest.raises(mb.InputError, match="so that formulas have values"):
        mb.read_model("formulas_not_calculated.xlsx")


def test_cells_that_hold_only_a_format_are_passed_over():
    assert len(mb.read_model("formatted_to_last_column.xlsx").ages) == 2


def test_outlying_groups_of_births_meet_the_ages_of_the_exposure(saved):
    header, *body = lines("births.csv")
    births = saved([header, "Under 15,30,1,0,0", *body[:-1], body[-1].replace("45-49", "45-54")])
    with pytest.warns(mb.InputWarning, match="31 births at ages with no woman-years"):
        counts = mb.read_counts(births, "exposure.csv")
    assert counts.births[0].loc[[15, 45]].tolist() == [4193, 7]
    assert counts.exposure.to_numpy().sum() == 691_252


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("age,1000qx", lambda age: f"{age},{age / 10}"),
        ("Age (years),qx", lambda age: f"{age}-{age + 1},{age / 10_000}"),
        ("period,age,qx", lambda age: f"2020-22,{age},{age / 10_000}"),
        ("year,age,qx", lambda age: f"{2000 + age},{age},{age / 10_000}"),
        ("age,Proportion surviving", lambda age: f"{age},{1 - age / 10_000}"),
    ],
)
def test_other_ways_to_write_a_life_table(saved, header, row):
    table = saved([header, *map(row, range(10, 60))])
    assert mb.read_model("rates.csv", survival=table).survival[30] == approx(0.997)


def test_low_rates_by_age_are_per_1000_where_percentages_would_give_ten_children(saved):
    rows = zip(range(15, 50, 5), [2, 20, 70, 95, 50, 12, 1], strict=True)
    rates = saved(["age,asfr", *(f"{age},{rate}" for age, rate in rows)])
    assert total(mb.read_model(rates, pattern="standard")) == approx(1.25)
