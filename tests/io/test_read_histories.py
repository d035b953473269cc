"""Birth histories in every form that people save them."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import markovbirths as mb

RECODE = mb.datasets.simulated_survey(60, seed=3).assign(
    v005=np.arange(60) * 31_250 + 250_000, caseid=[f"Zoë {n}" for n in range(60)]
)
PLAIN = "id,interview,woman_born,weight,child_1,child_2\n1,2020-06,1995-06,1.5,2019-12,2016-01\n"


def assert_same(counts, expected=None):
    expected = expected or mb.read_histories(RECODE)
    for name in ("births", "exposure", "women"):
        pd.testing.assert_frame_equal(getattr(counts, name), getattr(expected, name))
    assert counts.year == expected.year


def plain(spell):
    """RECODE as a plain table, with `spell` applied to each date, on days from 1 to 28."""

    def date(code):
        years, month = divmod(int(code) - 1, 12)
        return spell(pd.Timestamp(1900 + years, month + 1, int(code) % 28 + 1))

    names = {"v008": "Interview", "v011": "Woman born"}
    names |= {name: f"CHILD_{int(name[3:])}" for name in RECODE.filter(like="b3_")}
    table = RECODE[list(names)].map(date, na_action="ignore").rename(columns=names)
    return table.assign(weight=RECODE.v005 / 1e6)


def read_text(folder, text, **options):
    (folder / "women.csv").write_text(text)
    return mb.read_histories(folder / "women.csv", **options)


SAVERS = {
    "stata": lambda table, path: table.drop(columns="caseid").to_stata(path),
    "stata 118": lambda table, path: table.rename(columns=str.upper).to_stata(path, version=118),
    "spss": lambda table, path: pyreadstat.write_sav(
        table.rename(columns=lambda name: name.upper().replace("_", "$")), str(path)
    ),
    "csv": lambda table, path: table.to_csv(path),
    "from R": lambda table, path: table.rename(columns=lambda name: name.replace("_", ".")).to_csv(
        path, na_rep="NA", quoting=1
    ),
    "R's write.table": lambda table, path: path.write_text(
        table.drop(columns="caseid")
        .rename(index=str)
        .to_csv(sep=" ", na_rep="NA", quoting=2, index_label=False)
    ),
    "weights already divided": lambda table, path: table.assign(v005=table.v005 / 1e6).to_csv(path),
    "reversed": lambda table, path: table.iloc[::-1, ::-1].to_csv(path, index=False, na_rep=" "),
    "european": lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
    "utf-16": lambda table, path: table.to_csv(
        path, sep="\t", encoding="utf-16", lineterminator="\r\n", na_rep="."
    ),
    "thousands": lambda table, path: table.map(
        lambda cell: cell if isinstance(cell, str) else f"{cell:,.0f}", na_action="ignore"
    ).to_csv(path),
    "narrow spaces": lambda table, path: table.assign(
        v005=table.v005.map(lambda weight: f"{weight:,}".replace(",", "\u202f"))
    ).to_csv(path),
    "guarded as text": lambda table, path: table.assign(v008=table.v008.map('="{}"'.format)).to_csv(
        path
    ),
    "title and notes": lambda table, path: path.write_text(
        f'Women, "final\n\n{table.to_csv(index=False)},,,\n\nSource: the survey, round 2\n',
        encoding="utf-8-sig",
    ),
}


@pytest.mark.parametrize("form", SAVERS)
def test_a_recode_reads_the_same_in_every_format(form, tmp_path):
    SAVERS[form](RECODE, tmp_path / "women.data")
    counts = mb.read_histories(tmp_path / "women.data")
    assert_same(counts)
    assert counts.source.files == (tmp_path / "women.data",)
    (note,) = counts.source.notes
    assert note.startswith("women.data: DHS recode")
    assert "60 women" in note


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m", "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y%m", "%Ym%m", "%Y-%m-%dT%H:%M:%S"),
        *("%Y-%m-00", "%Y-%m-99", "%A, %B %d, %Y", "%d%b%Y:00:00:00"),
        *("%m/%Y", "%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%Y %I:%M %p"),
        *("%b %Y", "%d %B %Y", "%B %d, %Y", "%d-%b-%Y", "%d%b%Y"),
    ],
)
def test_dates_read_the_same_in_every_spelling(form, tmp_path):
    assert_same(read_text(tmp_path, plain(lambda date: date.strftime(form)).to_csv(index=False)))


@pytest.mark.parametrize(
    "spell", [lambda date: date, lambda date: date.date(), lambda date: date.to_period("M")]
)
def test_a_dataframe_may_hold_dates_and_is_left_alone(spell):
    table = plain(spell)
    before = table.copy()
    assert_same(mb.read_histories(table))
    pd.testing.assert_frame_equal(table, before)


def test_dates_stored_by_excel_and_stata_are_dates(tmp_path):
    table = plain(lambda date: date).rename(columns={"Woman born": "woman_born"})
    table.to_excel(tmp_path / "women.xlsx", startrow=2)
    assert_same(mb.read_histories(tmp_path / "women.xlsx"))
    for unit in ("td", "tm"):
        table.to_stata(tmp_path / "w.dta", convert_dates=dict.fromkeys(table.columns[:-1], unit))
        assert_same(mb.read_histories(tmp_path / "w.dta"))


def test_many_distinct_weights_with_decimal_commas(tmp_path):
    table = pd.DataFrame({"weight": 1 + np.arange(2500) / 4096, "child_1": None})
    table = table.assign(interview="2020-06", woman_born="1995-06")
    counts = read_text(tmp_path, table.to_csv(sep=";", decimal=","))
    assert counts.women.sum().sum() == pytest.approx(table.weight.sum())


def test_dates_that_could_have_the_day_first_are_refused_until_settled(tmp_path):
    text = "interview,woman_born,child_1\n06/06/2020,01/06/1995,02/03/2020\n"
    with pytest.raises(mb.InputError, match="day or the month first"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, day_first=True).births.loc[24, 0] == 1
    assert read_text(tmp_path, text, day_first=False).births.loc[25, 0] == 1


def test_one_mistyped_date_does_not_settle_the_order_of_the_others():
    table = plain(lambda date: date.strftime("%m/01/%Y"))
    table.loc[0, "Interview"] = "16/01/2020"
    with pytest.raises(mb.InputError, match="too few other dates"):
        mb.read_histories(table)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("2019-12", "2019", "line 2, column 'child_1' is '2019', a year with no month"),
        ("2019-12", "Dec-19", "no year of four digits"),
        ("2019-12", "2019.1", "a year with a fraction"),
        ("2019-12", "43800", "a count of days"),
        ("2019-12", "2019-13", "no such month"),
        ("2019-12", "unknown", "not a date"),
        ("2019-12", "25", "a number among calendar dates"),
        ("2019-12", "2020-07", "after the interview"),
        ("2019-12", "1991-12", "not after her own birth"),
        ("2019-12,2016-01", "20/12/2019,01/20/2016", "with the month first"),
        ("1995-06", "", "'woman_born' is missing"),
        ("1995-06", "1905-06", "115 years old"),
        ("1.5", "-1", "weight of 0 or more"),
        ("1.5", "", "'weight' is missing"),
        ("1.5", "heavy", "not a number"),
        ("1.5", "0", "no woman with a weight above zero"),
        ("2016-01", "2016-01,2014-02", "line 2 has '2014-02' in a column with no header"),
        ("child_2", "child_3", "lacks the column child_2"),
        ("child_2", "chlid_2", "'chlid_2' may hold more children's dates"),
        ("child_2", "Child 1", "mean the same"),
        ("woman_born", "age", "lacks the column woman_born"),
        ("id", "children", "dates for 2 children"),
        ("1,2020", '"1,2020', "quotation mark"),
    ],
)
def test_a_fault_is_named(right, wrong, message, tmp_path):
    with pytest.raises(mb.InputError, match=message):
        read_text(tmp_path, PLAIN.replace(right, wrong))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RECODE.drop(columns="v005"), "lacks the column v005"),
        (RECODE.drop(columns="v011"), "lacks the column v011"),
        (RECODE[["v005", "v008", "v011"]].assign(b3=1400), "one row a birth"),
        (RECODE.assign(bidx=1), "one row a birth"),
        (RECODE.assign(awfactt=1.2), "100 or more"),
        (RECODE.assign(b3_01=9998), "neither a date nor"),
        (RECODE.iloc[:0], "no women"),
    ],
)
def test_a_fault_in_a_recode_is_named(table, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_histories(table)


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    text = "interview,woman_born,child_1\n{},1995-06,\n2020-06,1990-01,2019-01\n"
    assert read_text(tmp_path, text.format("# 2020-06")).women.sum().sum() == 1
    with pytest.raises(mb.InputError, match="line 2, column 'interview' is '#DIV/0!'"):
        read_text(tmp_path, text.format("#DIV/0!"))


def test_a_stata_file_cut_short_is_refused(tmp_path):
    SAVERS["stata"](RECODE, path := tmp_path / "women.dta")
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(mb.InputError, match="cut short"):
        mb.read_histories(path)


def test_months_stored_by_spss_and_statas_kinds_of_missing(tmp_path):
    table = plain(lambda date: date.date()).rename(columns={"Woman born": "woman_born"})
    formats = dict.fromkeys(table.columns[:-1], "MOYR8")
    pyreadstat.write_sav(table, str(tmp_path / "w.sav"), variable_format=formats)
    assert_same(mb.read_histories(tmp_path / "w.sav"))
    SAVERS["stata"](RECODE, tmp_path / "w.dta")
    assert_same(mb.read_histories(pd.read_stata(tmp_path / "w.dta", convert_missing=True)))


LARGE = mb.datasets.simulated_survey(1500, seed=4)  # ages 15 to 45


def with_woman(age, **cells):
    woman = {"v005": 1_000_000, "v008": LARGE.v008[0], "v011": LARGE.v008[0] - 12 * age - 3}
    return pd.concat([LARGE, pd.DataFrame([woman | {"v201": 0} | cells])], ignore_index=True)


def test_one_misdated_woman_does_not_stretch_the_ages_unseen():
    expected = mb.read_histories(LARGE)
    with pytest.warns(mb.InputWarning, match=r"row 1500.*over 45, so she is left out"):
        assert_same(mb.read_histories(with_woman(70)), expected)
    with pytest.warns(mb.InputWarning, match=r"row 1500.*makes her 46.*max_age=45"):
        mb.read_histories(with_woman(46))
    assert_same(mb.read_histories(with_woman(70), max_age=45), expected)
    assert_same(mb.read_histories(with_woman(70, v005=0)), expected)


def test_a_birthday_in_the_month_of_interview_makes_no_stray():
    mb.read_histories(with_woman(46, v011=LARGE.v008[0] - 12 * 46))  # a warning would fail


def test_a_woman_who_gave_no_history_is_not_childless():
    with pytest.warns(mb.InputWarning, match="row 1500, column 'v201' is missing.*left out"):
        counts = mb.read_histories(with_woman(30, v201=np.nan))
    assert_same(counts, mb.read_histories(LARGE))
    assert_same(mb.read_histories(RECODE.assign(v201=RECODE.v201.replace(0, np.nan))))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RECODE.assign(v020=1), "ever-married women .v020. with no all-women factor"),
        (RECODE.assign(mv008=1446), "couples' recode"),
        (plain(str).rename(columns={"weight": "wmweight"}), "If the column 'wmweight' holds"),
        (LARGE[["v005", "v008", "v011", "b3_01", "b3_02"]], "a birth in b3_02, the last such"),
        (LARGE.assign(b3_01=(LARGE.b3_01 - 1) // 12 * 12 + 1), "only years or quarters"),
        (with_woman(20, v005=1e9), "row 1500, column 'v005'.*of all the weights"),
        (with_woman(20, v201=1, b3_01=LARGE.v008[0] - 200), "She was under 8 then"),
    ],
)
def test_what_would_bias_the_rates_is_pointed_out(table, message):
    with pytest.warns(mb.InputWarning, match=message):
        mb.read_histories(table)


def test_clusters_come_from_v001_where_v021_has_none():
    counts = mb.read_histories(RECODE.assign(v021=0, v001=np.arange(60) // 5, v020=0))
    assert "interviewed in 2020; weighted by v005; 12 clusters" in counts.source.notes[0]
