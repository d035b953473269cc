from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.saving import model_files, save

# Files that a release has written. Add to them; never change or remove one.
SAVED = Path(__file__).parent / "saved_model"

AGES = pd.Index([20, 21], name="age")
RATES = pd.DataFrame([[0.25, 0.0], [1.5, 2.5]], AGES)
FULL = {
    "rates": RATES,
    "women": pd.DataFrame([[100.0, 10.5, 40.0], [60.0, 70.0, 20.0]], AGES, [0, 1, "unmarried"]),
    "year": 2020,
    "kind": "rate",
    "born": pd.Series([0.125, 0.75], AGES),
    "survival": pd.Series([0.999, 0.998], AGES),
    "marriage": pd.Series([0.2, 0.3], AGES),
    "entrants": pd.Series([150.0, 160.0], [2021, 2022]),
}


def read(folder, **options):
    return mb.read_model(folder / "rates.csv", folder / "women.csv", **options)


def assert_same(found, expected):
    assert (found.kind, found.year) == (expected.kind, expected.year)
    for name in ("rates", "women", "born", "survival", "marriage", "entrants"):
        pair = getattr(found, name), getattr(expected, name)
        assert pair[0].equals(pair[1]) if hasattr(pair[0], "equals") else pair[0] == pair[1], name


def test_files_saved_by_the_first_release_still_open():
    assert_same(read(SAVED), mb.Model(**FULL))


def test_the_format_is_unchanged():
    pinned = {path.name: path.read_text() for path in SAVED.iterdir()}
    assert {name: data.decode() for name, data in model_files(mb.Model(**FULL)).items()} == pinned


RANDOM = pd.DataFrame(np.random.default_rng(0).random((30, 6)), range(15, 45))


@pytest.mark.parametrize(
    "arguments",
    [
        {"rates": RANDOM},
        {"rates": RANDOM, "kind": "rate", "year": 1987, "marriage": 0.2, "entrants": 1234.567},
        {"rates": RANDOM, "women": (RANDOM * 100).round(3), "survival": 0.99, "entrants": 0},
        {"rates": RANDOM * 1e-7, "women": RANDOM * 1e17, "year": -5},
        {"rates": pd.concat({2000: RANDOM, 2001: RANDOM / 2, 2002: RANDOM / 3}), "year": 2001},
        {"rates": pd.concat({-1: RANDOM, 0: RANDOM / 2}), "year": 0},
        {"rates": pd.concat({0: RANDOM, 1: RANDOM / 2}), "year": 20_000},
        {"rates": RANDOM.iloc[:1, :1]},
        {"rates": RANDOM.iloc[:, :1] * 0},
    ],
)
@pytest.mark.filterwarnings("ignore:.*most would stay childless")
def test_a_model_reads_back_exactly(tmp_path, arguments):
    model = mb.Model(**arguments)
    assert_same(read(save(tmp_path, model_files(model), command="estimate")), model)


def test_the_rates_alone_keep_their_kind_and_year():
    model = mb.read_model(SAVED / "rates.csv")
    assert (model.kind, model.year, model.rates.loc[21, 1]) == ("rate", 2020, 2.5)


def test_the_files_survive_a_european_spreadsheet(tmp_path):
    for path in SAVED.iterdir():
        table = pd.read_csv(path).iloc[::-1]
        table.to_csv(tmp_path / path.name, sep=";", decimal=",", index=False, encoding="utf-16")
    assert_same(read(tmp_path), mb.Model(**FULL))


def test_what_the_user_gives_replaces_what_was_saved():
    assert list(read(SAVED, survival=0.5, entrants=7).survival) == [0.5, 0.5]
    with pytest.warns(mb.InputWarning, match="women of 2020 start in 2019"):
        assert read(SAVED, year=2019, entrants=7).year == 2019
    with pytest.warns(mb.InputWarning, match="marked as per=1, but read with per=100"):
        assert read(SAVED, per=100).rates.loc[21, 0] == 0.015


def test_a_lost_file_of_entrants_is_missed(tmp_path):
    save(
        tmp_path,
        {name: (SAVED / name).read_bytes() for name in ("rates.csv", "women.csv")},
        command="estimate",
    )
    with pytest.raises(mb.InputError, match=r"entrants is 'entrants.csv'.*give entrants"):
        read(tmp_path)


def test_swapped_files_are_refused(tmp_path, khanna):
    save(tmp_path, model_files(khanna), command="estimate")
    with (
        pytest.warns(mb.InputWarning, match="shares of women"),
        pytest.raises(mb.InputError, match="holds birth probabilities, but women are needed"),
    ):
        mb.read_model(tmp_path / "women.csv", tmp_path / "rates.csv")


def test_a_saved_model_keeps_its_caveats(tmp_path):
    source = mb.Source(caveats=("The numbers are made up, per 1,000 women.", "Ages are split."))
    save(tmp_path, model_files(mb.Model(RANDOM, source=source)), command="estimate")
    model = read(tmp_path)
    assert model.source.caveats == source.caveats
    np.testing.assert_array_equal(model.rates, RANDOM)


def test_save_model_writes_what_reads_back_and_spares_an_edit(khanna, tmp_path):
    folder = mb.save_model(khanna, tmp_path / "khanna")
    assert mb.read_model(folder / "rates.csv", folder / "women.csv").rates.equals(khanna.rates)
    (folder / "rates.csv").write_text("mine", "utf-8")
    with pytest.raises(mb.InputError, match="has been changed since it was saved"):
        mb.save_model(khanna, folder)
