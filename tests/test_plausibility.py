"""What cannot be true is doubted, in a file or in Python, and sound data never are."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb

INPUTS = Path(__file__).parent / "inputs"
SERIES = pd.read_csv(INPUTS / "mistakes/series.csv")


@pytest.fixture(scope="module")
def kenya():
    country = mb.datasets.country("Kenya")
    return country.replace(
        fertility=country.fertility[2025], death_rates=country.death_rates.loc[2030]
    )


def as_chances(rates):
    widths = np.diff(rates.index, append=rates.index[-1] + 5)
    return 1 - np.exp(-rates.mul(widths, axis=0))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda k: {"death_rates": as_chances(k.death_rates)}, "life expectancy of"),
        (lambda k: {"death_rates": k.death_rates / 1000}, "nearly everyone live to 100"),
        (lambda k: {"fertility": k.fertility / k.fertility.sum()}, "share of total fertility"),
        (lambda k: {"fertility": k.fertility / 1000}, "once too often"),
        (lambda k: {"fertility": k.fertility * 4.5}, "more than in any country"),
        (lambda k: {"people": k.people / 1e6}, "thousands or millions"),
        (lambda k: {"people": k.people / 1e3, "migrants": None}, "but Kenya has 5"),
    ],
)
def test_a_population_in_a_wrong_unit(kenya, change, message):
    with pytest.warns(mb.InputWarning, match=message) as warned:
        population = kenya.replace(**change(kenya))
    [doubt] = (str(warning.message) for warning in warned)
    assert doubt in mb.project_population(population, years=1).caveats


def test_chances_of_dying_are_noticed_where_few_die_young():
    brazil = mb.datasets.country("Brazil")
    with pytest.warns(mb.InputWarning, match="chances of dying"):
        brazil.replace(death_rates=as_chances(brazil.death_rates.loc[2030]))


def test_a_model_that_leaves_most_childless_is_doubted_until_it_is_mended(khanna):
    no_first_births = khanna.rates.mul([0, *[1] * 7])
    for rates in (khanna.rates / 1000, no_first_births):
        with pytest.warns(mb.InputWarning, match="most would stay childless"):
            model = khanna.replace(rates=rates)
        assert model.source.caveats and not model.replace(rates=khanna.rates).source.caveats


@pytest.mark.parametrize(
    ("factor", "message"), [(1000, "once too often"), (0.1, "more than in any")]
)
def test_counts_in_a_wrong_unit(factor, message, tmp_path):
    exposure = pd.read_csv(INPUTS / "published/exposure.csv", index_col="age")
    (exposure * factor).to_csv(tmp_path / "exposure.csv")
    with pytest.warns(mb.InputWarning, match=message):
        mb.read_counts(INPUTS / "published/births.csv", tmp_path / "exposure.csv")


def test_a_last_year_that_is_not_fully_registered(command, tmp_path):
    births = SERIES["births"] * np.where(SERIES["year"] == 2024, 0.8, 1)
    SERIES.assign(births=births.round()).to_csv(tmp_path / "s.csv", index=False)
    assert command("forecast", "--births", tmp_path / "s.csv", "--out", tmp_path / "out")[0] == 0
    assert "leave it out with --until 2023" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_whole_exposure_in_thousands(tmp_path):
    SERIES.assign(exposure=SERIES["exposure"] / 1000).to_csv(tmp_path / "s.csv", index=False)
    with pytest.raises(mb.InputError, match="whole exposure is in thousands"):
        mb.read_series(births=tmp_path / "s.csv")


def test_a_calendar_year_is_no_delay():
    with pytest.raises(mb.InputError, match="looks like a calendar year"):
        mb.Drop(by=0.2, delay=2030)


@pytest.mark.filterwarnings("ignore:The bundled tables serve")
def test_no_bundled_country_is_doubted():
    for name in mb.datasets.countries()["name"]:
        kinds = [caveat.kind for caveat in mb.datasets.country(name).source.caveats]
        assert not any(kind.startswith("doubtful") for kind in kinds), name
