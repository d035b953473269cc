"""Tables that resemble something else: each is read as what it is, doubted or refused."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from tests.io.test_published import INPUTS, among_the_inputs, total  # noqa: F401

ORDERS = ["1st", "2nd", "3rd", "4th+"]
BIRTHS = pd.read_csv(INPUTS / "births.csv", index_col=0)
WOMEN = pd.read_csv(INPUTS / "exposure.csv", index_col=0)
CONDITIONAL = pd.read_csv(INPUTS / "rates.csv", skiprows=1, index_col=0)
ANY_PARITY = pd.read_csv(INPUTS / "rates_by_order_all_women.csv", skiprows=1, index_col=0)
ANY_PARITY = ANY_PARITY.iloc[:, 1:].set_axis(ORDERS, axis=1) / 1000
ASFR = pd.Series([119, 207, 216, 188, 125, 60, 28], BIRTHS.index)


@pytest.fixture
def table(tmp_path):
    def save(values, title=""):
        text = values if isinstance(values, str) else values.to_csv()
        (tmp_path / "table.csv").write_text(f'"{title}"\n{text}')
        return tmp_path / "table.csv"

    return save


def size(women):
    return mb.read_model("rates.csv", women).women.to_numpy().sum()


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        *(("Unit: 1,000 persons", 1e3), ("Unit: thousand", 1e3), ("en milliers", 1e3)),
        *(("Unit: 10,000 persons", 1e4), ("In tens of thousands", 1e4), ("Figures in lakh", 1e5)),
        *(("Women, in hundreds", 100), ("Thousands of married women by age", 1e3)),
        ("Population (millions): 3.2", 1),
    ],
)
def test_a_title_states_a_unit(table, title, scale):
    assert size(table(WOMEN, title)) == approx(691_252 * scale)


@pytest.mark.parametrize(
    "title",
    [
        *("Thousands of women were not counted", "Surveyed in thousands of villages"),
        *("Table 3 is in thousands", "Earlier editions were in thousands"),
        "Actual counts (previously in thousands)",
    ],
)
def test_a_title_that_mentions_a_unit_does_not_set_it(table, title):
    with pytest.raises(mb.InputError, match="may or may not be the unit"):
        size(table(WOMEN, title))


@pytest.mark.parametrize(
    "title",
    [
        *("Not per woman of any parity", "Conditional fertility rates", "Per woman of that parity"),
        "Unlike rates per woman of any parity, these are conditional",
    ],
)
def test_low_rates_that_are_said_to_be_conditional_stay_so(table, title):
    np.testing.assert_allclose(mb.read_model(table(ANY_PARITY, title)).rates, ANY_PARITY)


def test_low_rates_stay_conditional_if_teenagers_have_many_second_births(table):
    low = (CONDITIONAL * [0.45, 0.17, 0.1, 0.1]).set_axis(ORDERS, axis=1)
    with pytest.warns(mb.InputWarning, match="36% of women childless"):
        np.testing.assert_allclose(mb.read_model(table(low)).rates, low)


@pytest.mark.parametrize("rates", [ANY_PARITY * 1.35, ANY_PARITY.loc[:29]], ids=["boom", "young"])
def test_rates_that_may_be_per_woman_of_any_parity_are_doubted(table, rates):
    with pytest.warns(mb.InputWarning, match="if they are births per woman of any parity"):
        mb.read_model(table(rates))


def test_orders_that_add_up_to_a_total_are_per_woman_of_any_parity(table):
    rates = ANY_PARITY.assign(ASFR=ANY_PARITY.sum(axis=1))
    with pytest.warns(mb.InputWarning, match="taken as births per woman of any parity"):
        assert total(mb.read_model(table(rates.loc[:29]))) == approx(rates.loc[:29, "ASFR"].sum())
    with pytest.raises(mb.InputError, match="no cohort could live under them"):
        mb.read_model(table(rates * 1.35))


def test_rates_of_unknown_order_are_spread_if_they_add_up(table):
    rates = (ANY_PARITY * 0.95).assign(**{"N.S.": ANY_PARITY.sum(axis=1) * 0.05})
    with pytest.warns(mb.InputWarning, match="5.0% of unknown|taken as births"):
        assert total(mb.read_model(table(rates))) == approx(ANY_PARITY.to_numpy().sum())


def test_parities_that_fall_short_of_their_totals_are_pointed_out(table):
    with pytest.warns(mb.InputWarning, match="only 80.0% of its totals"):
        mb.read_counts(table(BIRTHS.assign(Total=BIRTHS.sum(axis=1) * 1.25)), "exposure.csv")


@pytest.mark.parametrize(
    ("shares", "doubt"),
    [
        (100 * WOMEN / 691_252, "the numbers add up to 100"),
        (100 * WOMEN / WOMEN.sum(), "every column adds up to 100"),
        (1000 * WOMEN.div(WOMEN.sum(axis=1), axis=0), "every row adds up to 1,000"),
        (WOMEN.mul([1] * 6 + [6], axis=0).rename({"45-49": "45+"}), "if older women are among"),
    ],
)
def test_women_that_may_be_something_else_are_doubted(table, shares, doubt):
    with pytest.warns(mb.InputWarning, match=doubt):
        size(table(shares.round(2)))


@pytest.mark.parametrize(
    "columns",
    [{"Total": 1}, {"Number of women (unweighted)": 0.1, "Number of women (weighted)": 1}],
)
def test_percentages_take_their_weighted_number(table, columns):
    sizes = WOMEN.sum(axis=1)
    numbers = {header: sizes * share for header, share in columns.items()}
    assert size(table((100 * WOMEN.div(sizes, axis=0)).assign(**numbers))) == approx(691_252)


@pytest.mark.parametrize(
    ("values", "holds"),
    [
        ((100 * ASFR / ASFR.sum()).rename("Percent"), "percentages"),
        ((100 * ASFR / ASFR.sum()).rename("PASFR"), "percentages"),
        (ASFR.rename("Number of births"), "births"),
        ((ASFR / 10_000).rename("qx"), "chances of dying"),
    ],
)
def test_not_every_lone_column_holds_rates(table, values, holds):
    with pytest.raises(mb.InputError, match=f"holds {holds}, but rates are needed"):
        mb.read_model(table(values), pattern="equal")


def test_rates_counts_and_shares_do_not_pass_for_one_another(table):
    with pytest.raises(mb.InputError, match=r"holds rates, but births.*mb.read_model"):
        mb.read_counts("rates.csv", "exposure.csv")
    with pytest.raises(mb.InputError, match=r"If these are counts.*mb.read_counts"):
        mb.read_model("births.csv")
    shares = 100 * BIRTHS.div(BIRTHS.sum(axis=1), axis=0)
    with pytest.raises(mb.InputError, match="holds percentages"):
        mb.read_model(table(shares, "Percent distribution of births by birth order"))
    with pytest.warns(mb.InputWarning, match="rates of married women"):
        mb.read_model(table(ASFR.rename("Marital fertility rate")), pattern="equal")


def assert_asfr(model):
    assert (model.ages, total(model)) == (range(15, 50), approx(4.715))


def test_other_ways_to_write_rates_by_age(table):
    rates = ASFR.rename("ASFR")
    across = rates.to_frame(2020).T.rename_axis("Year")
    across.insert(0, "Region, subregion, country or area", "Kenya")
    middles = rates.set_axis(pd.Index(np.arange(17.5, 50, 5), name="age"))
    for values in (across, middles, rates.to_csv().replace(",28", ",[28]")):
        assert_asfr(mb.read_model(table(values), pattern="equal"))
    with pytest.warns(mb.InputWarning, match="taken as the middles"):
        assert_asfr(mb.read_model(table(middles.rename(int)), pattern="equal"))


def test_an_open_group_of_births_takes_all_the_older_exposure(table):
    births = BIRTHS.rename({"40-44": "40+", "45-49": "40+"}).groupby(level=0).sum()
    exposure = mb.read_counts(table(births), "exposure.csv").exposure
    np.testing.assert_array_equal(exposure.loc[40], WOMEN.iloc[-2:].sum())


def test_eurostats_older_export(table):
    rows = [
        f'2021,Sweden,From {age.replace("-", " to ")} years,{order},Number,"{births:,}",'
        for age, row in BIRTHS.iterrows()
        for order, births in zip(["First", "Second", "Third", "Fourth or higher"], row, strict=True)
    ]
    text = "\n".join(["TIME,GEO,AGE,ORD_BRTH,UNIT,Value,Flag and Footnotes", *rows])
    np.testing.assert_array_equal(mb.read_counts(table(text), "exposure.csv").births, BIRTHS)


def by_age(row, step=1):
    return "".join(f"{age},{row}\n" for age in range(15, 50, step))


@pytest.mark.parametrize(
    "text",
    [
        "age,sex,qx\n" + by_age("1,0.004") + by_age("2,0.002"),
        "age,sex,qx\n" + by_age("MLE,0.004") + by_age("FMLE,0.002"),
        "Males\nage,qx\n" + by_age(0.004) + "Females\nage,qx\n" + by_age(0.002),
        "Age,Males,,Females\nx,qx,ex,qx,ex\n" + by_age("0.004,40,0.002,45"),
        "Life table per 100 000 born alive\nage,qx\n" + by_age(0.002),
        "age,Annual survival\n" + by_age(0.998, step=5),
    ],
)
def test_the_womens_yearly_survival_is_found(table, text):
    np.testing.assert_allclose(mb.read_model("rates.csv", survival=table(text)).survival, 0.998)


@pytest.mark.parametrize("header", ["ex", "Deaths"])
def test_other_columns_of_a_life_table_are_named_as_such(table, header):
    with pytest.raises(mb.InputError, match=f"'{header}' holds neither chances nor survivors"):
        mb.read_model("rates.csv", survival=table(f"age,{header}\n" + by_age(55)))


def test_files_that_hold_no_table_say_what_they_are(tmp_path):
    (tmp_path / "page.xls").write_text(CONDITIONAL.to_html())
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    book = openpyxl.Workbook()
    for row in [["age", 0, "1+"], [20, 0.1, 0.2], ["=A2+1", 0.1, 0.2]]:
        book.active.append(row)
    book.save(tmp_path / "ages.xlsx")
    for _ in range(20_001):
        book.active.append([1])
    book.save(tmp_path / "lone.xlsx")
    causes = {"page.xls": "web page", "empty.zip": "damaged", "ages.xlsx": "formulas have values"}
    for name, cause in (causes | {"lone.xlsx": "rows of a single cell"}).items():
        with pytest.raises(mb.InputError, match=cause):
            mb.read_model(tmp_path / name)
