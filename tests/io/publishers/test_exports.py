"""Each publisher's layout, filled with made-up numbers whose answer is plain."""

import numpy as np
import pytest
from pytest import approx

import markovbirths as mb
from tests.io.tables import save_workbook

BIRTHS = [[40, 5, 1], [70, 40, 8], [50, 60, 30]]
GROUPS = ["15-19", "20-24", "25-29"]
EXPOSURE = "age,0,1,2+\n15-19,1000,80,9\n20-24,700,270,90\n25-29,360,300,380\n"
RATES = "age,0,1+\n19,.1,.1\n20,.1,.1\n"
# Five-year chances of dying for women, and so the yearly survival at ages 19 and 20.
DYING = {0: 0.04, 1: 0.02, 5: 0.005, 10: 0.006, 15: 0.01, 20: 0.02, 25: 0.03, 30: 0.04}
SURVIVAL = [0.99**0.2, 0.98**0.2]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text if isinstance(text, str) else "\n".join(text))
        return tmp_path / name

    return save


@pytest.fixture
def births(saved):
    def read(text, **options):
        return mb.read_counts(saved(text), saved(EXPOSURE, "exposure.csv"), **options)

    return read


@pytest.fixture
def survival(saved):
    def read(source, **options):
        file = saved(source) if isinstance(source, list) else source
        return mb.read_model(saved(RATES, "rates.csv"), survival=file, **options).survival.tolist()

    return read


def cells(ages=GROUPS, orders=("1", "2", "3+")):
    for age, row in zip(ages, BIRTHS, strict=True):
        yield from ((age, order, value) for order, value in zip(orders, row, strict=True))
        yield age, "Total", sum(row)


SDMX = "DATAFLOW,LAST UPDATE,freq,unit,age,ord_brth,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS"
START = "ESTAT:DEMO_FORDAGEC(1.0),05/03/25 23:00:00"
CODES = list(cells([f"Y{group}" for group in GROUPS], ["1", "2", "GE3"]))


def test_eurostat_with_codes_for_several_countries_and_years(births):
    rows = [
        f"{START},A,NR,{age},{order.upper()},{geo},{year},{value * times},,"
        for age, order, value in [
            *CODES,
            ("TOTAL", "1", 160),
            ("UNK", "1", 0),
            ("Y15-19", "UNK", 0),
        ]
        for geo, year, times in (("SE", 2021, 1), ("SE", 2022, 2), ("EU27_2020", 2021, 9))
    ]
    counts = births([SDMX, *rows], country="Sweden", year=2021)
    np.testing.assert_array_equal(counts.births, BIRTHS)
    assert counts.source.name == "Sweden"
    with pytest.raises(mb.InputError, match=r"'SE' \(2021-2022\), 'EU27_2020'"):
        births([SDMX, *rows])


def test_eurostat_with_labels_alone_or_beside_their_codes(births):
    ages = [f"From {group.replace('-', ' to ')} years" for group in GROUPS]
    labels = list(cells(ages, ["First", "Second", "Third or higher"]))
    alone = [f"{START},Annual,Number,{a},{o},Sweden,2021,{n},," for a, o, n in labels]
    both = [
        f"{START},A:Annual,NR:Number,{code[0]}:{a},{code[1].upper()}:{o},SE:Sweden,2021,{n},p:provisional,"
        for code, (a, o, n) in zip(CODES, labels, strict=True)
    ]
    for rows in (alone, both):
        np.testing.assert_array_equal(births([SDMX, *rows], country="SE").births, BIRTHS)


def test_eurostats_single_ages_are_not_counted_again_in_their_groups(births):
    rows = [f"A,NR,{age},{order.upper()},SE\t{n} b\t: " for age, order, n in CODES]
    rows += [
        f"A,NR,Y{first + step},{order},SE\t{n if step == 2 else 0} \t: c"
        for first, row in zip((15, 20, 25), BIRTHS, strict=True)
        for order, n in zip(("1", "2", "GE3"), row, strict=True)
        for step in range(5)
    ]
    rows += [f"A,NR,{age},{order},SE\t0 \t: " for age in ("Y10-14", "Y_GE30") for order in "12"]
    rows += ["A,NR,Y10-14,GE3,SE\t0 \t: ", "A,NR,Y_GE30,GE3,SE\t2 ep\t: "]
    with pytest.warns(mb.InputWarning, match="2 births at ages with no woman-years moved"):
        counts = births(["freq,unit,age,ord_brth,geo\\TIME_PERIOD\t2021 \t2022 ", *rows])
    np.testing.assert_array_equal(counts.births, np.array(BIRTHS) + np.diag([0, 0, 2]))
    assert counts.year == 2021


def test_eurostats_life_table_and_rates_by_age(survival, saved):
    rows = [
        f"A,{measure},{sex},{'Y_LT1' if age == 0 else f'Y{age}'},SE\t{value * times:.5f} "
        for age in range(25)
        for measure, value in (("LIFEXP", 60), ("PROBDEATH", age / 1000), ("DEATHRATE", 0.3))
        for sex, times in (("F", 1), ("M", 2), ("T", 1.5))
    ]
    header = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2021 "
    assert survival([header, *rows]) == approx([0.981, 0.98])
    rows = [
        f"A,{definition},Y{age},NR,SE\t{rate} "
        for age in [*range(15, 50), "15-19"]
        for definition, rate in (("COMPLET", 0.05), ("REACH", 0.04))
    ]
    rates = saved(["freq,agedef,age,unit,geo\\TIME_PERIOD\t2021 ", *rows])
    assert mb.fertility_table(mb.read_model(rates, pattern="equal")).total == approx(1.75)


def test_cdc_wonder_with_worded_orders_and_suppressed_cells(births):
    orders = [f"{n} born alive to mother" for n in ("1st child", "2nd child", "3rd child and over")]
    header = (
        '"Notes"\t"Year"\t"Year Code"\t"Age of Mother 9"\t"Age of Mother 9 Code"\t'
        '"Live Birth Order"\t"Live Birth Order Code"\tBirths\t% of Total Births'
    )
    rows = [
        f'"Total"\t"2021"\t"2021"\t"{age} years"\t"{age}"\t\t\t{n}\t9%'
        if order == "Total"
        else f'\t"2021 "\t"2021"\t"{age} years"\t"{age}"\t"{order}"\t"0{order[0]}"\t{n}\t1%'
        for age, order, n in cells(orders=orders)
    ]
    rows[2] = rows[2].replace("\t1\t", "\tSuppressed\t")
    rows.append('\t"2021"\t"2021"\t"25-29 years"\t"25-29"\t"Unknown or not stated"\t"99"\t14\t1%')
    notes = ['"---"', '"Dataset: Natality"', '"Calculate Rates Per: 1,000"', '"1. See 2 notes"']
    with pytest.warns(mb.InputWarning, match="suppressed|unknown") as caught:
        counts = births([header, *rows, *notes])
    np.testing.assert_allclose(counts.births, [[40, 5, 0], BIRTHS[1], [55, 66, 33]])
    assert len(caught) == 2


def test_undata_with_areas_and_footnotes(births):
    header = "Country or Area,Year,Area,Age,Birth order,Source Year,Value,Value Footnotes"
    rows = [
        f"United States of America,2021,{area},{age.replace('-', ' - ')},{order},2023,{n * times},1"
        for area, times in (("Total", 1), ("Urban", 0.75), ("Rural", 0.25))
        for age, order, n in [*cells(), ("Total", "1", 160), ("Unknown", "Total", 0)]
    ]
    notes = ["", "footnoteSeqID,Footnote", "1,Figures in thousands are for another country."]
    np.testing.assert_array_equal(births([header, *rows, *notes], country="USA").births, BIRTHS)


def test_a_yearbook_with_subgroups_and_pooled_orders(births):
    rows = [
        "Table 2. Births by age of mother and live-birth order",
        "Age of mother,Total,1st child,2nd child,3rd and 4th child,5th child and over,Not stated",
        "All ages,304,160,105,30,9,-",
        "15-19,46,40,5,1,0,-",
        "15-17,11,10,1,0,0,-",
        "18-19,35,30,4,1,0,-",
        "20-24,118,70,40,7,1,-",
        "25-29,140,50,60,22,8,-",
        "- Quantity zero.",
    ]
    np.testing.assert_array_equal(births(rows).births, BIRTHS)


def test_years_across_and_a_column_that_splits_the_rows(births):
    rows = [f"{age},{order},{n},{2 * n}" for age, order, n in cells()]
    counts = births(["age,birth order,2020,2021", *rows], year=2020)
    np.testing.assert_array_equal(counts.births, BIRTHS)
    split = [f"{region},{row}" for region in ("North", "South") for row in rows]
    with pytest.raises(mb.InputError, match="One is for 'North' and one for 'South'"):
        births(["region,age,birth order,2020,2021", *split], year=2020)


def test_a_survey_reports_two_tables(saved, tmp_path):
    ages = [f"{first}-{first + 4}" for first in range(15, 50, 5)]
    rates = [
        [age, n - 9, n + 9, n] for age, n in zip(ages, [73, 179, 172, 137, 87, 35, 15], strict=True)
    ]
    panel = [
        [age, 80 - 10 * at, 10, 10 + 10 * at, 100.0, 500, 1.2, 1.1] for at, age in enumerate(ages)
    ]
    book = save_workbook(
        tmp_path / "report.xlsx",
        {
            "5.1": [
                ["Age-specific and total fertility rates, by residence"],
                ["", "Residence"],
                ["Age group", "Urban", "Rural", "Total"],
                *rates,
                *(["TFR (15-49)", 3.2, 3.8, 3.5], ["GFR", 105, 134, 122], ["CBR", 30, 26, 27]),
                ["Notes: Age-specific fertility rates are per 1,000 women."],
                ["TFR: Total fertility rate, expressed per woman"],
            ],
            "5.4": [
                ["Percent distribution of all women and currently married women age 15-49"],
                [
                    *("", "Number of children ever born", "", "", "Total", "Number of women"),
                    *("Mean number of children ever born", "Mean number of living children"),
                ],
                ["Age", 0, 1, "2+"],
                *(["ALL WOMEN"], *panel, ["Total", 50, 10, 40, 100, 3500, 1.2, 1.1]),
                *(["CURRENTLY MARRIED WOMEN"], *([*row[:5], 9, 2, 2] for row in panel)),
            ],
        },
    )
    model = mb.read_model(book, book, pattern="standard", sheet={"rates": "5.1", "women": "5.4"})
    assert mb.fertility_table(model).total == approx(3.49)
    assert model.women.to_numpy().sum() == approx(3500)


def test_world_population_prospects(survival, tmp_path):
    header = "LocID,Notes,ISO3_code,Location,Variant,Time,SexID,Sex,AgeGrp,AgeGrpSpan,mx,qx,lx,Lx"
    labels = ["0", "1-4", "5-9", "10-14", "15-19", "20-24", "25-29", "30-34"]
    rows = [
        f"1,,{code},{name},Medium,{year},2,{sex},{label},5,0.1,{min(1, q * a * b * c)},9,9"
        for code, name, a in (("KEN", "Kenya", 1), ("", "Africa", 2), ("", "World", 2))
        for year, b in ((2021, 1), (2022, 2))
        for sex, c in (("Female", 1), ("Male", 2), ("Total", 1.5))
        for label, q in zip(labels, DYING.values(), strict=True)
    ]
    for country in ("KEN", "kenya"):
        assert survival([header, *rows], country=country, year=2021) == approx(SURVIVAL)
    header = ["Index", "Variant", "Region, subregion, country or area *", "Period", "Age (x)"]
    header += ["Age interval (n)", "Central death rate m(x,n)", "Probability of dying q(x,n)"]
    rows = [
        [1, "Estimates", "Kenya", period, age, 5, 0.1, min(1, q * times)]
        for period, times in (("2010-2015", 2), ("2015-2020", 1))
        for age, q in DYING.items()
    ]
    book = save_workbook(tmp_path / "wpp.xlsx", {"ESTIMATES": [["United Nations"], header, *rows]})
    assert survival(book, year=2017) == approx(SURVIVAL)


def test_the_global_health_observatory(survival):
    labels = ["<1 year", *(f"{a}-{a + 4 - (a == 1)} years" for a in (1, 5, 10, 15, 20, 25))]
    dying = dict(zip([*labels, "30-34 years"], DYING.values(), strict=True))
    names = {
        "nMx - age-specific death rate between ages x and x+n": 0.2,
        "nqx - probability of dying between ages x and x+n": 1,
        "nLx - person-years lived between ages x and x+n": 9000,
    }
    rows = [
        f"{name},{age},{3 * q * f},{3 * q * f},{q * f},9,9,9"
        for name, f in names.items()
        for age, q in dying.items()
    ]
    header = [
        ",,2019,2019,2019,2015,2015,2015",
        "Indicator,Age Group" + ",Both sexes,Male,Female" * 2,
    ]
    assert survival([*header, *rows], year=2019) == approx(SURVIVAL)
    header = "Indicator,SpatialDimValueCode,Location,Period,Dim1,Dim2,FactValueNumeric,Value"
    rows = [
        f"{name},KEN,Kenya,2019,{sex},{age},{q * f * times},0.1"
        for name, f in names.items()
        for age, q in reversed(dying.items())
        for sex, times in (("Male", 0.5), ("Female", 1))
    ]
    assert survival([header, *rows]) == approx(SURVIVAL)


def test_life_tables_with_the_sexes_side_by_side(survival, saved):
    rows = [f"{age},0.5,0.4,9,,{age},0.1,{age / 1000},9" for age in range(25)]
    assert survival(["Males,,,,,Females", "age,mx,qx,lx,,age,mx,qx,lx", *rows]) == approx(
        [0.981, 0.98]
    )
    rows = [f"  2021  {age}  {min(age, 20) / 1000:.6f}  0.900000  0.500000" for age in range(110)]
    title = "Sweden, Death rates (period 1x1), \tLast modified: 01 Jan 2024;  Methods Protocol: v6"
    old = ["  2021  110+  .  6.000000  6.000000"]
    expected = [(1 - m / 2) / (1 + m / 2) for m in (0.019, 0.02)]
    assert survival([title, "", "  Year  Age  Female  Male  Total", *rows, *old]) == approx(
        expected
    )
    with pytest.warns(mb.InputWarning, match="life table of men"):
        survival(["Life table, males", "age,qx", "19,0.01", "20,0.01"])


def test_survivors_in_groups(survival):
    alive = 1e5 * np.cumprod([1, *(1 - q for q in DYING.values())])
    rows = [f"{age},{lx},{5 * lx}" for age, lx in zip(DYING, alive, strict=False)]
    assert survival(["x,lx,Lx", *rows]) == approx(SURVIVAL)


def test_the_databases_rates_per_woman_of_any_parity_are_converted(saved):
    rows = [f"2000 {age} 0.05 0.025 0.02 0.005" for age in range(15, 50)]
    rows = [row.replace("0.05 0.025 0.02 0.005", "0.025 0.025 0 0") for row in rows[:5]] + rows[5:]
    head = ["Sweden, Period fertility rates", "Last modified: 01/02/2020"]
    model = mb.read_model(saved([*head, "Year Age ASFR ASFR1 ASFR2 ASFR3p", *rows]))
    assert mb.fertility_table(model).by_order.tolist() == approx([0.875, 0.6, 0.15])
    assert (model.source.name, model.year) == ("Sweden", 2000)
