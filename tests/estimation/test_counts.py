import numpy as np
import pandas as pd
import pytest

import markovbirths as mb


def table(rows, value=1.0):
    return pd.DataFrame(value, rows, [0, "1+"])


def test_age_specific_groups_start_at_multiples_of_the_width():
    births = table(range(13, 22)).mul(np.arange(13, 22), axis=0)
    counts = mb.Counts(births, table(range(13, 22), 100.0))
    assert counts.age_specific().to_dict() == pytest.approx({10: 0.135, 15: 0.17, 20: 0.205})
    assert counts.age_specific(1)[16] == 0.16


@pytest.mark.parametrize(
    "rows",
    [
        [15, 20, 25],
        ["25-29", "15-19", "20-24"],
        ["15 to 19", "20\u201324", "25+"],
        pd.interval_range(15, 30, freq=5, closed="left"),
    ],
)
def test_five_year_groups_in_any_spelling(rows):
    counts = mb.Counts(table(rows), table(rows, 10.0))
    assert counts.widths.to_dict() == {15: 5, 20: 5, 25: 5}
    assert counts.ages == range(15, 30)
    with pytest.raises(mb.InputError, match="split the row for ages 15-19"):
        counts.age_specific(1)


def test_groups_may_differ_in_width():
    rows = ["15-17", "18-19", "20-24"]
    counts = mb.Counts(table(rows), table(rows, 10.0), table(rows, 30.0))
    sizes = mb.estimate(counts).women.sum(axis=1)
    assert sizes.tolist() == pytest.approx([20] * 3 + [30] * 2 + [12] * 5)


def test_counts_keep_their_own_copy():
    births = table([15, 16])
    counts = mb.Counts(births, table([15, 16], 10.0))
    births.iloc[0, 0] = 9
    assert counts.births.loc[15, 0] == 1
    assert "4.000 births in 40.00 woman-years" in repr(counts)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"births": table([15, 16], -1.0)}, "births: age 15, parity 0 is -1"),
        ({"exposure": table([15, 16], np.nan)}, "exposure: age 15, parity 0 is blank"),
        ({"exposure": table([15, 16], 0.0)}, "zero in every cell"),
        ({"exposure": table([16, 17])}, "exposure has ages 16-17"),
        ({"women": table([15])}, "women has ages 15 "),
        ({"births": table([15, 17])}, "age 16 is in no row"),
        ({"births": table(["15-19", "19-24"])}, "age 19 is in two rows"),
        ({"births": table(["young", "old"])}, "not an age"),
        ({"births": table([1990, 1991])}, "limit of age 150"),
        ({"births": table([])}, "empty"),
        ({"births": np.ones((2, 2))}, "not a table"),
        ({"dispersion": 0}, "above 0"),
    ],
)
def test_a_fault_is_named(changed, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Counts(**{"births": table([15, 16]), "exposure": table([15, 16])} | changed)


def test_an_open_end_is_as_wide_as_its_neighbor():
    rows = ["35+", "19-", "20-24", "25-34"]
    counts = mb.Counts(table(rows), table(rows, 10.0))
    assert counts.widths.to_dict() == {15: 5, 20: 5, 25: 10, 35: 10}


def test_replace_keeps_the_groups():
    rows = ["15-17", "18-19", "20-24"]
    counts = mb.Counts(table(rows), table(rows, 10.0), table(rows, 30.0))
    doubled = counts.replace(births=2 * counts.births, year=2020)
    assert doubled.widths.to_dict() == {15: 3, 18: 2, 20: 5}
    assert (doubled.year, doubled.births.sum().sum(), counts.year) == (2020, 12, 0)
    with pytest.raises(mb.InputError, match="'exposure'"):
        counts.replace(exposures=counts.exposure)


def test_an_age_with_no_woman_years_has_no_rate():
    exposure = pd.DataFrame({0: [0.5, 0.0]}, [15, 16])
    rates = mb.Counts(exposure / 5, exposure).age_specific(1)
    assert rates[15] == pytest.approx(0.2) and np.isnan(rates[16])


def test_a_groups_raw_rate_is_plotted_at_its_middle_age():
    figure = mb.Counts(table([15, 20]), table([15, 20], 10.0)).plot()
    assert figure.axes[0].collections[0].get_offsets()[:, 0].tolist() == [17, 22]


def test_counts_with_no_clusters_get_poisson_errors_and_say_so():
    ages = ["15-19", "20-24"]
    births, exposure = pd.DataFrame({0: [100, 400]}, ages), pd.DataFrame({0: [1000, 2000]}, ages)
    table = mb.Counts(births, exposure).period_rates()
    assert table["estimate"].to_dict() == pytest.approx({"15-19": 0.1, "20-24": 0.2, "total": 1.5})
    assert table["standard_error"].tolist() == pytest.approx([0.01, 0.01, 0.05 * 2**0.5])
    assert "Poisson" in repr(table) and "Poisson" in table._repr_html_()
    assert "Poisson" in table.plot().figure.get_supxlabel()
    assert type(table.round(2).T) is pd.DataFrame


def test_the_jackknife_leaves_out_one_cluster_at_a_time():
    survey = mb.datasets.simulated_need(600)
    table = mb.read_histories(survey).period_rates()
    without = [
        mb.read_histories(survey[survey["v021"] != cluster]).period_rates()["estimate"]
        for cluster in survey["v021"].unique()
    ]
    k, whole = len(without), table["estimate"]
    squares = sum((k * whole - (k - 1) * one - whole) ** 2 for one in without)
    assert table["standard_error"].values == pytest.approx((squares / k / (k - 1)).values ** 0.5)


def test_total_fertility_of_the_model_survey_is_that_of_dhs_rates(outside):
    file = outside("dhs/model_women_need.dta")
    assert mb.read_histories(file).period_rates().loc["total"].round(3).tolist() == [4.718, 0.217]
    groups = mb.read_histories_by(file, "residence")
    totals = {
        name: round(one.period_rates().loc["total", "estimate"], 3) for name, one in groups.items()
    }
    assert totals == {"urban": 3.508, "rural": 5.703}


def test_no_part_of_the_model_survey_is_told_to_mend_its_ages(outside):
    survey = pd.read_stata(outside("dhs/model_women_need.dta"), convert_categoricals=False)
    for column in ("v106", "v024", "v190"):
        for _, part in survey.groupby(column):
            assert not any("Mend" in one for one in mb.read_histories(part).source.caveats)


def test_groups_add_up_to_the_survey_and_are_not_doubted_as_if_whole():
    survey = mb.datasets.simulated_need(1000)
    groups = mb.read_histories_by(survey.assign(mother=survey["v201"] > 0), "mother")
    whole = mb.read_histories(survey)
    assert sum(one.exposure for one in groups.values()).values == pytest.approx(
        whole.exposure.values
    )
