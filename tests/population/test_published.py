"""Against the UN's own results in World Population Prospects 2024, in countries over a million."""

import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(scope="module")
def wpp(outside):
    def read(name, *keys):
        return pd.read_csv(outside(f"wpp/{name}.csv.gz"), index_col=["code", *keys]).sort_index()

    return read


@pytest.fixture(scope="module")
def expected(wpp):
    table = wpp("expected", "year")
    large = table.xs(2024, level="year").query("population > 1e6").index
    return table.loc[large]


@pytest.fixture(scope="module")
def from_un_inputs(wpp):
    people, ratios = wpp("population", "age"), wpp("sex_ratio", "year")["boys_per_girl"]
    births, deaths, migrants = (
        wpp(name, "year", "age") for name in ("fertility", "death_rates", "migration")
    )
    return lambda code: mb.Population(
        people.loc[code],
        births.loc[code, "per_1000"] / 1000,
        deaths.loc[code],
        year=2024,
        migrants=migrants.loc[code],
        boys_per_girl=ratios.loc[code],
    )


def percent_errors(results, expected):
    annual = pd.concat({code: result.annual for code, result in results.items()})
    columns = ["population", "births"]
    return 100 * (annual.reindex(expected.index)[columns] / expected[columns] - 1).abs().unstack()


def test_the_uns_inputs_give_the_uns_results(wpp, expected, from_un_inputs):
    codes = expected.index.unique("code")
    results = {code: mb.project_population(from_un_inputs(code)) for code in codes}
    errors, ages = percent_errors(results, expected), wpp("expected_ages_mid2050", "age")
    for code, result in results.items():
        ours = result.people.loc[2050:2051].groupby(lambda row: row[1] // 5 * 5).sum()
        gaps = ours / ours.to_numpy().sum() - ages.loc[code] / ages.loc[code].to_numpy().sum()
        errors.loc[code, ("ages", 2050)] = 100 * gaps.abs().to_numpy().sum() / 2
    assert len(errors) == 161
    for measure, (median, worst) in {
        ("population", 2030): (0.03, 0.3),
        ("population", 2050): (0.1, 0.6),
        ("population", 2100): (0.2, 2.5),
        ("births", 2024): (0.15, 0.8),
        ("ages", 2050): (0.15, 2.5),
    }.items():
        assert errors[measure].median(skipna=False) < median, measure
        assert errors[measure].max() < worst, measure


def test_kenya_under_a_drop_as_computed_independently(from_un_inputs):
    kenya = from_un_inputs(404)
    base = mb.project_population(kenya)
    lower = mb.project_population(kenya, mb.Drop(by=0.2, delay=10))
    totals = [run.annual.loc[[2050, 2100], "population"].tolist() for run in (base, lower)]
    assert totals[0] == pytest.approx([83_126_812, 104_155_739], rel=0.0005)
    assert totals[1] == pytest.approx([76_867_444, 74_915_080], rel=0.002)
    assert kenya.model.born[40] == pytest.approx(4.005, abs=0.005)
    assert lower.births_averted(base)["total"].sum() == pytest.approx(32.3e6, abs=0.05e6)
    fixed_entrants = mb.compare(kenya.model, mb.Drop(by=0.2, delay=10), years=77)
    assert fixed_entrants.births["deflection"].sum() == pytest.approx(19.6e6, abs=0.05e6)


@pytest.mark.filterwarnings("ignore:The bundled tables serve")
def test_the_bundled_countries_come_near_the_uns_results(expected):
    codes = expected.index.unique("code").intersection(mb.datasets.countries()["code"])
    results = {code: mb.project_population(mb.datasets.country(code)) for code in codes}
    errors = percent_errors(results, expected.loc[codes])
    assert len(errors) == 159
    for measure, (median, ninetieth) in {
        ("population", 2025): (0.5, 2),
        ("population", 2050): (0.7, 3.5),
        ("population", 2100): (2.5, 9),
        ("births", 2025): (1.4, 7.5),
    }.items():
        assert errors[measure].median(skipna=False) < median, measure
        assert errors[measure].quantile(0.9) < ninetieth, measure

    # The error that each country states was measured on other tables, at mid-year.
    stated = 100 * mb.datasets.countries().set_index("code")["error_2050"].abs()
    assert (stated[codes] - errors["population", 2050]).abs().max() < 0.5
