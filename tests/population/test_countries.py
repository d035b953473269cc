from pathlib import Path

import pytest

import markovbirths as mb
from markovbirths.population import countries


def test_the_tables_are_small_and_hold_every_country():
    files = (Path(__file__).parents[2] / "data" / "un").glob("*.*")
    assert 0 < sum(file.stat().st_size for file in files) < 3e6
    codes = set(mb.datasets.countries()["iso3"])
    assert len(codes) == 187
    assert all(
        set(countries._table(name).dropna().index.unique("iso3")) == codes
        for name in countries.TABLES
    )


def test_every_name_and_code_leads_to_its_own_country():
    for place in countries._places("countries").itertuples():
        aliases = filter(None, place.aliases.split("|"))
        for spelling in (place.name, place.iso2, place.iso3, place.code, *aliases):
            assert countries.find_country(spelling)["iso3"] == place.iso3, spelling


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        (" kenya ", "Kenya"),
        ("COTE D\u2019IVOIRE", "Côte d'Ivoire"),
        ("na", "Namibia"),
        ("004", "Afghanistan"),
        (404.0, "Kenya"),
        ("Congo, Dem. Rep.", "Democratic Republic of the Congo"),
        ("Congo Democratic Republic", "Democratic Republic of the Congo"),
        ("Congo, Rep.", "Republic of the Congo"),
        ("Korea, Dem. People's Rep.", "North Korea"),
        ("Egypt, Arab Rep.", "Egypt"),
        ("Lao PDR", "Laos"),
        ("U.S.A.", "United States"),
        ("The Gambia", "Gambia"),
        ("St. Lucia", "Saint Lucia"),
        ("Trinidad & Tobago", "Trinidad and Tobago"),
        ("United Republic of Tanzania", "Tanzania"),
    ],
)
def test_names_match_as_people_type_them(typed, name):
    assert mb.datasets.country(typed).source.name == name


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Keyna", "nearest: Kenya"),
        ("Korea", "North Korea, South Korea"),
        ("Somalya", "nearest: Somalia"),
        ("Somalia", "Somalia is not among"),
        ("kosovo", "Kosovo is not among"),
        ("Dominica", "Dominica is not among"),
        ("", r"countries\(\) names them all"),
        (None, r"countries\(\) names them all"),
    ],
)
def test_an_unknown_name_is_answered(typed, message):
    with pytest.raises(mb.InputError, match=message):
        mb.datasets.country(typed)


@pytest.mark.parametrize(("name", "miss"), [("Qatar", "below the UN's"), ("Ukraine", "births")])
def test_a_badly_served_country_warns_and_its_results_repeat_it(name, miss):
    with pytest.warns(mb.InputWarning, match=miss):
        population = mb.datasets.country(name)
    assert miss in repr(mb.project_population(population, years=1))


def test_every_result_credits_the_un():
    kenya = mb.datasets.country("Kenya")
    result = mb.project_population(kenya)
    assert result.annual.index[[0, -1]].tolist() == [2025, 2100]
    for shown in (kenya, result, kenya.model, mb.sensitivity(kenya.model)):
        assert "not the UN's projection" in repr(shown)
