"""One survey as each publisher hands it out, and samples that would mislead."""

import gzip
import os
import warnings
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import markovbirths as mb
from markovbirths.errors import speaking_of_flags
from markovbirths.io.read_histories import read_survey

NUMBER = np.arange(240)
RECODE = mb.datasets.simulated_survey(240, seed=3).assign(
    v005=NUMBER * 7_812.5 + 250_000,
    v001=NUMBER // 10 + 1,
    v002=NUMBER % 10 // 2 + 1,
    v003=NUMBER % 2 + 1,
    v022=NUMBER // 60 + 1,
)
CHILDREN = list(RECODE.filter(like="b3_"))
DATES = ["v008", "v011", *CHILDREN]

MICS_NAMES = {"v001": "HH1", "v002": "HH2", "v003": "LN", "v008": "WDOI", "v011": "WDOB"}
MICS_NAMES |= {"v201": "CEB", "v022": "stratum"}
WM = RECODE[list(MICS_NAMES)].rename(columns=MICS_NAMES).assign(wmweight=RECODE.v005 / 1e6, WM17=1)
BH = (
    WM.join(RECODE[CHILDREN])
    .melt(["HH1", "HH2", "LN", "WDOI", "WDOB"], CHILDREN, "BHLN", "BH4C")
    .dropna()
    .assign(BHLN=lambda births: births.BHLN.str[3:].astype(int))
    .sample(frac=1, random_state=0, ignore_index=True)
)

IPUMS_NAMES = {"v008": "INTDATECMC", "v011": "DOBCMC", "v201": "CHEB", "v001": "IDHSPSU"}
IPUMS_NAMES |= {"v022": "IDHSSTRATA"} | {name: f"KIDDOBCMC_{name[3:]}" for name in CHILDREN}
IPUMS = RECODE[list(IPUMS_NAMES)].fillna(9999).rename(columns=IPUMS_NAMES)
IPUMS["PERWEIGHT"] = RECODE.v005 / 1e6


def assert_same(counts, expected=None):
    expected = expected or mb.read_histories(RECODE)
    for name in ("births", "exposure", "women"):
        pd.testing.assert_frame_equal(getattr(counts, name), getattr(expected, name))
    assert counts.year == expected.year


def shifted(months, **columns):
    return RECODE.assign(**(RECODE[DATES] + months), **columns)


def shortest(number):
    return np.format_float_scientific(float(number), trim="-")


def zipped(path, **members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in members.items():
            saved = path.with_name("member")
            if name.lower().endswith(".dta"):
                table.to_stata(saved)
            elif name.endswith(".sav"):
                pyreadstat.write_sav(table, str(saved))
            else:
                saved.write_text(table)
            archive.write(saved, name)
    return path


def test_mics_leaves_out_women_who_were_not_interviewed(tmp_path):
    mother = WM[WM.CEB > 0].iloc[[0]]
    absent = [
        mother.assign(LN=7, WDOB=np.nan, CEB=np.nan, wmweight=0, WM17=2),
        mother.assign(LN=8, WDOI=np.nan, WDOB=np.nan, CEB=np.nan, wmweight=np.nan, WM17=3),
        mother.assign(LN=9, WM17=4),  # broken off after a birth was written down
    ]
    births = pd.concat([BH, mother[["HH1", "HH2"]].assign(LN=9, BHLN=1, BH4C=1440)])
    pyreadstat.write_sav(pd.concat([*absent, WM]), str(tmp_path / "wm.sav"))
    pyreadstat.write_sav(births, str(tmp_path / "bh.sav"))
    counts = mb.read_histories(tmp_path / "wm.sav", births=tmp_path / "bh.sav")
    assert_same(counts)
    assert counts.source.files == (tmp_path / "wm.sav", tmp_path / "bh.sav")
    assert "24 clusters; 4 strata" in counts.source.notes[0]
    assert "not interviewed left out" in counts.source.notes[0]


@pytest.mark.parametrize(
    ("women", "births"),
    [
        (WM.rename(columns=str.lower), BH[["HH1", "HH2", "LN", "BH4C"]]),
        (
            WM.rename(columns={"WDOI": "cmcdoiw", "WM17": "WM7"}),
            BH.rename(columns={"BH4C": "ccdob"}),
        ),
        (WM.assign(WM17="Complété"), BH.assign(HH1=BH.HH1.map("{:03}".format), LN=BH.LN * 1.0)),
        (WM.assign(CEB=WM.CEB.where((WM.CEB > 0) | (WM.LN == 1))), BH),
        (WM, BH.assign(HH1=BH.HH1.map(shortest))),
        (WM.assign(CEB=99), BH.map("{:.4E}".format)),
        (
            RECODE.drop(columns=CHILDREN),
            BH.set_axis(["v001", "v002", "v003", "a", "b", "bidx", "b3"], axis=1),
        ),
        (
            RECODE.rename(columns={"v008": "interview", "v011": "woman_born"}).assign(
                weight=WM.wmweight, woman_id=WM.HH1 * 100 + WM.HH2 * 10 + WM.LN
            ),
            pd.DataFrame({"Woman ID": BH.HH1 * 100 + BH.HH2 * 10 + BH.LN, "child_born": BH.BH4C}),
        ),
    ],
)
def test_a_file_of_births_is_joined_to_the_women(women, births):
    assert_same(mb.read_histories(women, births=births))


@pytest.mark.parametrize(
    ("women", "births", "message"),
    [
        (WM, None, "Give the file of births, bh.sav, as births="),
        (WM, WM, "lacks the column BH4C"),
        (BH, WM, "one row a birth.*wm.sav"),
        (BH, None, "one row a birth"),
        (BH[["HH1", "HH2", "LN", "BH4C"]], None, "one row a birth"),
        (WM, BH[:0], "a header but no dates"),
        (WM, BH.drop(columns="LN"), "Give both of them HH1, HH2, LN"),
        (WM, BH.assign(HH1=BH.HH1 + 500), "two files of one survey"),
        (pd.concat([WM, WM[:1].assign(WDOB=1000)]), BH[["HH1", "HH2", "LN", "BH4C"]], "be told"),
        (WM, BH.assign(BH4C=1447), "table of births: row 0, column 'BH4C' is 1447. That is after"),
    ],
)
def test_a_fault_in_two_files_is_named(women, births, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_histories(women, births=births)


@pytest.mark.parametrize(
    ("women", "births", "message"),
    [
        (WM[:200], BH, "so the birth is left out"),
        (WM, BH[1:], "The 1 undated"),
        (WM.assign(WDOI=[9999, *WM.WDOI[1:]]), BH, "'WDOI' is 9999. She is left out"),
        (WM.drop(columns="CEB"), BH.assign(BH4C=[9999, *BH.BH4C[1:]]), "The 1 undated"),
        (WM.drop(columns="CEB"), pd.concat([BH, BH[:1]]), "An earlier birth of hers"),
        (WM.assign(CEB=WM.CEB.clip(upper=8)), BH, "has more rows for her"),
    ],
)
def test_two_files_that_disagree_are_pointed_out(women, births, message):
    with pytest.warns(mb.InputWarning, match=message):
        mb.read_histories(women, births=births)


def test_repeated_women_and_pooled_surveys_in_two_files_are_not_refused():
    with pytest.warns(mb.InputWarning, match="same HH1, HH2, LN and dates.*left out.*2 more"):
        assert_same(mb.read_histories(pd.concat([WM, WM[:3]]), births=BH))
    with pytest.warns(mb.InputWarning, match="so this one is left out"):
        assert_same(mb.read_histories(pd.concat([WM, WM]), births=pd.concat([BH, BH])))
    women, births = (
        pd.concat([table, table.assign(**table.filter(regex="WDO|BH4C") - 60)])
        for table in (WM, BH)
    )
    with pytest.warns(mb.InputWarning, match="pool several surveys"):
        counts = mb.read_histories(women, births=births)
        assert_same(counts, mb.read_histories(pd.concat([RECODE, shifted(-60)])))


@pytest.mark.parametrize(
    "extract",
    [
        IPUMS,
        IPUMS.rename(columns=str.lower).replace(9999, "NIU (not in universe)").astype("category"),
        IPUMS.assign(**IPUMS.filter(like="CMC").map("{:,.0f}".format)),
        IPUMS.map("{:.8E}".format),
        IPUMS.assign(PERWEIGHT=RECODE.v005, AWFACTT=100),
        IPUMS.assign(AWFACTT=1.0, CHEB=IPUMS.CHEB.replace(3, 98), SAMPLE=40406),
    ],
)
def test_an_ipums_extract_reads_as_its_recode(extract):
    assert_same(mb.read_histories(extract))


def test_ipums_factors_and_calendars():
    expected = mb.read_histories(RECODE.assign(awfactt=125))
    for factor in (1.25, 125):
        assert_same(mb.read_histories(IPUMS.assign(AWFACTT=factor)), expected)
    own = IPUMS.filter(like="CMC").map(lambda code: code if code == 9999 else code - 92)
    own = own.rename(columns=lambda name: name.replace("CMC", "CMC_ET"))
    assert_same(mb.read_histories(IPUMS.assign(**IPUMS.filter(like="CMC") * 0 + 9999).join(own)))


def test_archives_are_read_as_downloaded(tmp_path):
    members = {"KEBR8CFL.DTA": BH, "KEIR8CFL.DTA": RECODE, "KEIR8CFL.DO": "infile"}
    assert_same(mb.read_histories(zipped(tmp_path / "KEIR8CDT.ZIP", **members)))
    members = {"Datasets/hh.sav": BH, "Datasets/wm.sav": WM, "Datasets/bh.sav": BH, "Read.txt": "."}
    assert_same(mb.read_histories(zipped(tmp_path / "MICS6.zip", **members)))
    (tmp_path / "idhs.csv.gz").write_bytes(gzip.compress(IPUMS.to_csv().encode()))
    assert_same(mb.read_histories(tmp_path / "idhs.csv.gz"))
    members = {"KEIR8CFL.DTA": RECODE, "KEIR72FL.DTA": RECODE}
    with pytest.raises(mb.InputError, match="not clear which"):
        mb.read_histories(zipped(tmp_path / "two.zip", **members))
    members = {"KEIR8CFL.DAT": "  1  1  2KE8  1446\n", "KEIR8CFL.DCT": "infix"}
    with pytest.raises(mb.InputError, match="download it for Stata or SPSS"):
        mb.read_histories(zipped(tmp_path / "flat.zip", **members))
    members = {"KEIR8CFL.SAS": "libname", "KEIR8CFL.SAS7BDAT": "\0"}
    with pytest.raises(mb.InputError, match="is for SAS"):
        mb.read_histories(zipped(tmp_path / "sas.zip", **members))
    with pytest.raises(mb.InputError, match=r"pdf.zip, report.pdf is not a text table"):
        mb.read_histories(zipped(tmp_path / "pdf.zip", **{"report.pdf": "%PDF"}))


@pytest.mark.parametrize("form", ["dta", "sav", "csv"])
def test_a_name_that_is_not_utf8(form, tmp_path):
    save = {"dta": RECODE.to_stata, "csv": RECODE.to_csv}
    save.get(form, lambda path: pyreadstat.write_sav(RECODE, path))(str(tmp_path / "saved"))
    try:
        path = (tmp_path / "saved").rename(tmp_path / os.fsdecode(b"enqu\xeate." + form.encode()))
    except (OSError, UnicodeError):
        pytest.skip("this file system takes no such name")
    assert_same(mb.read_histories(path))
    source = read_survey(path, extra=["v003"]).source
    assert source.name == "enquête"
    assert source.notes[0].startswith(f"enquête.{form}: ")


def test_other_columns_come_with_their_labels_and_the_women_who_count(tmp_path):
    table = RECODE.assign(v024=NUMBER % 2, v005=RECODE.v005.where(NUMBER > 0, 0), M10_1=NUMBER)
    labels = {"v024": {0: "Ségou", 1: "Gao"}}
    table.to_stata(tmp_path / "w.dta", value_labels=labels)
    pyreadstat.write_sav(table, str(tmp_path / "w.sav"), variable_value_labels=labels)
    for name in ("w.dta", "w.sav"):
        columns = read_survey(tmp_path / name, extra=["v024", r"m10_\d", "v626a"]).columns
        assert columns.labels["v024"] == labels["v024"]
        assert columns.numbers("m10_1").tolist() == list(range(1, 240))
        assert columns.place(0, "m10_1").endswith("row 2, column 'M10_1'")


def test_a_round_month_code_keeps_its_thousands():
    survey = shifted(1000 - RECODE.v011[0])
    written = survey.assign(v011=survey.v011.map("{:,}".format))
    assert_same(mb.read_histories(written), mb.read_histories(survey))


def test_children_may_be_numbered_from_zero():
    names = {f"child_{number}": f"child_{number - 1}" for number in range(1, 30)}
    assert_same(mb.read_histories(as_plain(RECODE).rename(columns=names)))


def test_month_codes_in_scientific_notation_are_numbers_unless_rounded():
    assert_same(mb.read_histories(RECODE.map("{:.8E}".format, na_action="ignore")))
    assert_same(mb.read_histories(RECODE.assign(v008="1,4460e+03")))
    assert_same(
        mb.read_histories(RECODE.assign(b3_01=RECODE.b3_01.map(shortest, na_action="ignore")))
    )
    with pytest.raises(mb.InputError, match="may have lost its last digits"):
        mb.read_histories(RECODE.assign(v008="1.45E+03"))


@pytest.mark.parametrize(
    ("code", "months", "own_year"), [("ET7", -92, 2012), ("NP7", 681, 2077), ("AF7", -255, 1999)]
)
def test_a_countrys_own_calendar_is_corrected(code, months, own_year):
    counts = mb.read_histories(shifted(months, v000=code))
    assert_same(counts)
    assert "calendar" in counts.source.notes[0]
    assert mb.read_histories(shifted(months, v000=code), year=2021).year == 2021
    with pytest.warns(mb.InputWarning, match="own calendar"):
        model = mb.estimate(counts).replace(entrants={own_year + 1: 5, own_year + 2: 6})
    assert model.entrants.to_dict() == {2021: 5, 2022: 6}


@pytest.mark.parametrize(
    ("survey", "year"),
    [
        (shifted(634 - 1446, v000="NP3"), 1996),  # the month codes of that survey
        (shifted(-48, v000="ET7"), 2016),  # converted already
        (shifted(0, v000="NP7"), 2020),
        (shifted(600), 2070),
        (shifted(-900), 1945),
        (shifted(600).rename(columns=IPUMS_NAMES | {"v005": "PERWEIGHT"}), 2070),
    ],
)
def test_a_year_that_cannot_be_right_is_doubted_unless_one_is_given(survey, year):
    with pytest.warns(mb.InputWarning, match="cannot be right"):
        assert mb.read_histories(survey).year == year
    assert_same(mb.read_histories(survey, year=2020))


def as_plain(table):
    names = {name: f"child_{int(name[3:])}" for name in CHILDREN}
    names |= {"v008": "interview", "v011": "woman_born"}
    return table[DATES].rename(columns=names).assign(weight=table.v005 / 1e6)


def test_nepali_codes_in_a_plain_table_are_told_from_years():
    assert_same(mb.read_histories(as_plain(shifted(600)), year=2020))
    with pytest.raises(mb.InputError, match="a year with no month"):
        mb.read_histories(as_plain(RECODE.assign(**RECODE[DATES] // 12 + 1900)))


def recent(years):
    return RECODE.assign(**RECODE[CHILDREN].where(RECODE[CHILDREN] > 1446 - 12 * years))


@pytest.mark.parametrize(
    ("survey", "message"),
    [
        (RECODE[RECODE.v201 > 0], "none of the .* women is childless"),
        (as_plain(recent(5)), "no birth is more than 5 years before"),
        (recent(10).drop(columns="v201"), "no birth is more than 10 years before"),
        (recent(5), "undated"),
        (IPUMS.assign(KIDDOBCMC_09=IPUMS.KIDDOBCMC_09.where(IPUMS.CHEB < 9, 9998)), "undated"),
        (
            IPUMS.drop(columns="CHEB").filter(regex="^(?!KID.*(0[7-9]|1.))"),
            "KIDDOBCMC_06, the last",
        ),
        (IPUMS.drop(columns="PERWEIGHT"), "lacks PERWEIGHT"),
        (pd.concat([RECODE, shifted(-60)]), "pool several surveys, since the interviews are in"),
        (pd.concat([RECODE.assign(v000="KE8"), RECODE.assign(v000="TZ8")]), "'KE8' and 'TZ8'"),
        (pd.concat([IPUMS.assign(SAMPLE=1), IPUMS.assign(SAMPLE=2)]), "pool several surveys"),
        (pd.concat([RECODE, RECODE[:3]]), "same v001, v002, v003.*2 more"),
        (RECODE.assign(caseid=NUMBER.clip(1)), "row 1, column 'caseid'"),
        (as_plain(RECODE).assign(id=NUMBER.clip(1)), "row 1, column 'id'"),
    ],
)
def test_a_sample_that_would_mislead_gets_one_warning_at_the_callers_line(survey, message):
    with pytest.warns(mb.InputWarning, match=message) as caught:
        mb.read_histories(survey)
    assert [warning.filename for warning in caught] == [__file__]


def test_equal_dates_or_blank_identifiers_are_no_repeat():
    twice = as_plain(pd.concat([RECODE, RECODE]))
    for survey in (twice, twice.assign(id=range(480)), twice.assign(id=None)):
        assert mb.read_histories(survey).women.sum().sum() == pytest.approx(twice.weight.sum())


def test_pooled_surveys_keep_their_clusters_apart():
    with pytest.warns(mb.InputWarning):
        counts = mb.read_histories(pd.concat([RECODE, shifted(-60)]))
    assert "48 clusters; 8 strata" in counts.source.notes[0]


def test_strata_come_from_v023_where_v022_has_none():
    for v022 in (np.nan, 0):
        counts = mb.read_histories(RECODE.assign(v022=v022, v023=NUMBER // 120))
        assert "24 clusters; 2 strata" in counts.source.notes[0]


def test_a_shell_user_is_told_of_flags():
    with speaking_of_flags(), warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(mb.InputError, match="as --births"):
            mb.read_histories(WM)
        with pytest.raises(mb.InputWarning, match="as --year"):
            mb.read_histories(shifted(600))


def test_a_made_up_survey_says_so():
    counts = mb.read_histories(RECODE)
    assert "made up" in repr(counts) and "made up" in repr(mb.estimate(counts))
    assert "made up" in counts.plot().get_supxlabel()


def test_the_command_line_takes_two_files_and_a_year(command, tmp_path):
    WM.to_csv(tmp_path / "wm.csv")
    BH.to_csv(tmp_path / "bh.csv")
    files = "--histories", tmp_path / "wm.csv", "--births", tmp_path / "bh.csv"
    status, output, _ = command("project", *files, "--year", 2024)
    assert status == 0
    assert "wm.csv and bh.csv: MICS" in output and "year given as 2024" in output
