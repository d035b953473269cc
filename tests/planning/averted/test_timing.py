import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.planning import (
    BirthMatrices,
    apply_shift,
    averted_births,
    default_matrices,
    extend_acceptors,
    india_acceptors,
    time_shift,
)
from tests.planning.published import pattern

ACCEPTORS = pd.Series([100, 300, 0, 250], range(2020, 2024))
LINE = pd.Series(np.arange(1.0, 11), range(2000, 2010))
nan = np.nan


def matrix(*rows, first=20):
    ages = range(first, first + 5 * len(rows), 5)
    return pd.DataFrame(rows, ages).rename(columns=lambda column: column + 1)


@pytest.mark.parametrize("series", ["true", "naive"])
def test_births_are_the_sum_of_equations_3_and_4(series):
    shares, kept, prevented = {20: 0.25, 25: 0.5, 30: 0.25}, [0.9, 0.6, 0.3], [0.95, 0.9]
    chances = getattr(default_matrices("iucd"), series)
    expected = [
        sum(
            count * share * 0.98**d * kept[d] * prevented[min(d, 1)] * chances.loc[age, d + 1]
            for start, count in ACCEPTORS.items()
            for age, share in shares.items()
            if 0 <= (d := year - start) < 3
        )
        for year in range(2020, 2028)
    ]
    options = {"retention": kept, "effectiveness": prevented, "death_rate": 0.02, "until": 2027}
    table = averted_births(ACCEPTORS, method="Iucd", ages=shares, **options).table
    assert table[series].tolist() == approx(expected)


def test_an_acceptor_at_40_averts_the_cumulated_births_of_table_1():
    result = averted_births({2020: 1}, ages={"40-44": 1}, death_rate=0, unit_cost=30)
    assert result.per_acceptor == approx(0.153)
    assert result.cost_per_birth == approx(30 / 0.153)
    assert averted_births({2020: 1}).cost_per_birth is None


@pytest.mark.parametrize("method", ["iucd", "salpingectomy", "vasectomy"])
@pytest.mark.parametrize("placebo", [{"effectiveness": 0}, {"retention": [0]}])
def test_a_method_that_prevents_nothing_averts_nothing(method, placebo):
    result = averted_births(ACCEPTORS, method=method, unit_cost=5, until=2040, **placebo)
    assert (result.table[["true", "naive"]] == 0).all(axis=None)
    assert result.table[["time_shift", "cumulative_shift"]].isna().all(axis=None)
    assert (result.per_acceptor, result.cost_per_birth) == (0, np.inf)
    assert "costs" not in repr(result)


def test_the_figure_of_a_placebo_says_so():
    figure = averted_births(ACCEPTORS, effectiveness=0).plot()
    assert figure.axes[1].texts[0].get_text() == "No birth is averted"


@pytest.mark.parametrize("method", ["iucd", "salpingectomy", "vasectomy"])
@pytest.mark.parametrize("ages", ["younger", "older"])
def test_the_printed_ages_count_every_acceptor_once(method, ages):
    certain = BirthMatrices(*[matrix(*[[1.0]] * 6, first=15)] * 2)
    result = averted_births(
        [1], method=method, ages=ages, matrices=certain, retention=[1], effectiveness=1
    )
    assert result.per_acceptor == approx(1)


def test_tubectomy_is_salpingectomy():
    assert india_acceptors("Tubectomy").equals(india_acceptors("salpingectomy"))


def test_the_display_and_the_figure_tell_the_true_series_from_the_naive():
    matrices = BirthMatrices(matrix([0.1, 0.2]), matrix([0.4, 0.4]))
    result = averted_births([1000], ages={20: 1}, matrices=matrices, death_rate=0)
    assert "100.0 births are averted, where the naive count is 400.0" in repr(result)
    assert "avert 200.0 later" in repr(result)
    drawn = {line.get_label(): line.get_ydata()[0] for line in result.plot().axes[0].lines}
    assert drawn == approx({"True": 100, "Naive": 400})


def test_a_short_row_takes_the_mean_of_the_others_through_the_oldest_age():
    naive = pd.DataFrame([[0.5, nan], [0.4, 0.3], [0.1, 0.05]], [20, 21, 22], [1, 2])
    assert BirthMatrices(naive, naive).naive.loc[20].tolist() == approx([0.5, 0.4, 0.2, 0.05])


def test_every_averted_birth_falls_in_some_year():
    result = averted_births(ACCEPTORS, until=2060)
    assert result.table["true"].sum() == approx(650 * result.per_acceptor)


def test_single_ages_are_gathered_into_the_matrix_groups():
    single = averted_births(ACCEPTORS, ages={24: 0.3, 25: 0.5, 26: 0.2}).table
    pd.testing.assert_frame_equal(single, averted_births(ACCEPTORS, ages={20: 0.3, 25: 0.7}).table)


@pytest.mark.parametrize("method", ["IUCD", "iud", " Vasectomy", "SALPINGECTOMY"])
def test_results_say_when_they_are_modeled(method):
    result = averted_births(ACCEPTORS, method=method, ages="older")
    modeled = method != "SALPINGECTOMY"
    assert result.modeled == ("modeled" in repr(result)) == modeled
    assert ("modeled" in result.plot().axes[0].get_title("left")) == modeled


@pytest.mark.parametrize(("age", "group"), [(30, "30-34"), (33, "30-34"), (44, "40-44")])
def test_acceptors_of_one_age_fall_in_its_group(age, group):
    alone, grouped = (averted_births(ACCEPTORS, ages={label: 1}) for label in (age, group))
    assert alone.per_acceptor == approx(grouped.per_acceptor)


def test_the_method_defaults_to_that_of_the_acceptors_or_the_matrices():
    carried = extend_acceptors(india_acceptors("iud"), 1975)
    assert averted_births(carried).method == "iucd"
    assert averted_births(carried, method="vasectomy").method == "vasectomy"
    assert averted_births(ACCEPTORS, matrices=default_matrices("iucd")).method == "iucd"
    assert "made for salpingectomy" in repr(averted_births(carried, matrices=default_matrices()))


def test_vasectomy_is_the_mean_of_the_other_methods():
    iucd, tubes, vas = (default_matrices(m).true for m in ("iucd", "salpingectomy", "vasectomy"))
    pd.testing.assert_frame_equal(vas, (iucd + tubes) / 2)


def test_short_rows_go_on_along_the_diagonals():
    matrices = default_matrices()
    assert matrices.naive.loc[15, 11:20].tolist() == matrices.naive.loc[25, 1:10].tolist()
    assert matrices.true.loc[:, 11:].equals(matrices.naive.loc[:, 11:])
    assert (matrices.true.loc[40, 6:] == 0).all()
    assert BirthMatrices(matrices.true, matrices.naive).true.equals(matrices.true)


@pytest.mark.parametrize(
    ("true", "message"),
    [
        (matrix([0.1, nan, 0.2]), "age 20, year 2 is blank"),
        (matrix([0.1, 126]), "year 2 is 126"),
        (matrix([0.1, -0.2]), "0 or more"),
        (matrix([0.1, 0.2], first=25), "same ages"),
        (pd.DataFrame([[0.1, 0.2]], [20]), "Number them 1, 2"),
        ([[0.1]], "no table"),
    ],
)
def test_bad_matrices(true, message):
    with pytest.raises(mb.InputError, match=message):
        BirthMatrices(true, matrix([0.2, 0.2]))


def test_nearly_whole_shares_are_rescaled():
    with pytest.warns(mb.InputWarning, match="rescaled"):
        result = averted_births(ACCEPTORS, ages={20: 0.49, 25: 0.49})
    assert result.per_acceptor == averted_births(ACCEPTORS, ages={20: 0.5, 25: 0.5}).per_acceptor


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "pill"}, "'iucd'.*'vasectomy'"),
        ({"acceptors": {2020: 1, 2022: 1}}, "year 2021 is missing"),
        ({"acceptors": {2020: -1}}, "2020 is -1"),
        ({"acceptors": {2020: "many"}}, "finite number"),
        ({"acceptors": pd.Series([1, 2], [2020, 2020])}, "twice"),
        ({"acceptors": {2020: 1, 20210: 1}}, "mistyped year"),
        ({"acceptors": 5}, "by year"),
        ({"acceptors": {}}, "empty"),
        ({"ages": {20: 0.5, 25: 0.4}}, "total 0.9"),
        ({"ages": {40: 0.5, 45: 0.5}}, "aged 45-49"),
        ({"ages": "L"}, "'younger', 'older'"),
        ({"until": 2021}, "2023 or more"),
        ({"retention": [86, 64]}, "year 1 is 86"),
        ({"retention": {-3: 0.5}}, "Start it in year 1"),
        ({"acceptors": {2020: 1e308}}, "mistyped number"),
        ({"unit_cost": -1}, "0 or more"),
        ({"matrices": "phi.csv"}, "read_matrices"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mb.InputError, match=message):
        averted_births(**{"acceptors": ACCEPTORS, **options})


def test_arithmetic_decline_stops_at_zero():
    carried = extend_acceptors({2020: 100}, 2024, growth="arithmetic", rate=-0.4)
    assert carried.tolist() == approx([100, 60, 20, 0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 0.1}, "Constant"),
        ({"growth": "geometric"}, "pace once"),
        ({"growth": "geometric", "rate": 0.1, "to": 5}, "pace once"),
        ({"growth": "geometric", "rate": 10}, "give 0.1"),
        ({"growth": "geometric", "to": 0}, "growth='arithmetic'"),
        ({"growth": "geometric", "rate": 1, "until": 3020}, "lower rate"),
        ({"growth": "arithmetic", "to": 5, "until": 2023}, "later year"),
    ],
)
def test_bad_growth(options, message):
    with pytest.raises(mb.InputError, match=message):
        extend_acceptors(ACCEPTORS, **{"until": 2030, **options})


@pytest.mark.parametrize(
    ("lag", "expected"),
    [(0, [0] * 10), (2, [2] * 8 + [nan] * 2), (1.25, [1.25] * 8 + [nan] * 2)],
)
def test_a_line_moved_on_lags_by_that_much(lag, expected):
    assert time_shift(LINE + 5 - lag, LINE + 5).tolist() == approx(expected, nan_ok=True)


def test_a_lead_is_negative_and_a_falling_series_has_no_shift():
    assert time_shift(LINE + 0.5, LINE).tolist() == approx([nan] + [-0.5] * 9, nan_ok=True)
    assert time_shift(20 - LINE, 19 - LINE).isna().all()


def test_the_two_series_are_matched_by_calendar_year():
    assert time_shift(LINE, LINE.loc[2003:2005] + 2).to_dict() == {2003: 2, 2004: 2, 2005: 2}


def test_the_first_crossing_counts():
    assert time_shift(pd.Series([0, 4, 0, 8]), pd.Series([3, 3, 3, 3]))[0] == 0.75


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_constant_shift_shares_each_year_between_two(cumulative):
    naive = pd.Series([4, 8, 2, 6, 0], range(2000, 2005))
    expected = 0.75 * naive.shift(1, fill_value=0) + 0.25 * naive.shift(2, fill_value=0)
    assert apply_shift(naive, 1.25, cumulative=cumulative).to_dict() == approx(expected.to_dict())


@pytest.mark.parametrize("column", ["time_shift", "cumulative_shift"])
def test_the_right_shifts_lead_back_to_the_true_series(column):
    table = averted_births(pattern("S3")).table
    shifted = apply_shift(table["naive"], table[column], cumulative=column != "time_shift")
    assert shifted.loc[1975:1988].tolist() == approx(
        table.loc[1975:1988, "true"].tolist(), rel=0.04
    )


def test_years_that_no_shift_reaches_are_missing():
    shifted = apply_shift(LINE, {2000: 1, 2001: 1, 2002: 1})
    assert shifted.tolist() == approx([0, 1, 2, 3] + [nan] * 6, nan_ok=True)


def test_a_cumulative_shift_may_not_run_backward():
    with pytest.raises(mb.InputError, match="from 2000 to 2001"):
        apply_shift(LINE, {2000: 3, 2001: 1}, cumulative=True)
