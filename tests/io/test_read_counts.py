import numpy as np
import pytest

import markovbirths as mb
from tests.io.tables import PER_1000, WOMEN, long, save, save_workbook, wide, with_cell

BIRTHS = PER_1000


def grouped(values, labels):
    header, *rows = wide(values)
    return [header, *([label, *row[1:]] for label, row in zip(labels, rows, strict=True))]


@pytest.fixture
def read(tmp_path):
    def run(births, exposure, women=None, **options):
        files = [
            rows and save(tmp_path / f"{name}.csv", rows)
            for name, rows in {"births": births, "exposure": exposure, "women": women}.items()
        ]
        return mb.read_counts(*files, **options)

    return run


def test_births_by_order_meet_exposure_by_parity(read):
    counts = read(wide(BIRTHS, ["Age", "1st", "2nd", "3rd+"]), long(WOMEN), wide(WOMEN), year=2020)
    np.testing.assert_array_equal(counts.births, BIRTHS)
    np.testing.assert_array_equal(counts.exposure, WOMEN)
    np.testing.assert_array_equal(counts.women, WOMEN)
    assert counts.year == 2020
    assert counts.source.notes[0].startswith("births.csv: 2,830 births, 2020; ages 20-23")
    assert len(counts.source.files) == 3


@pytest.mark.parametrize(
    ("labels", "widths"),
    [
        (["15-19", "20\u201324", "25 to 29", "30-34"], [5, 5, 5, 5]),
        (["15", "20", "25", "30"], [5, 5, 5, 5]),
        (["15-19", "20-24", "25-29", "30+"], [5, 5, 5, 5]),
        (["Under 20", "20-24", "25-29", "30 and over"], [5, 5, 5, 5]),
        (["15-17", "18-19", "20-24", "25-34"], [3, 2, 5, 10]),
    ],
)
def test_age_groups_keep_their_widths(read, labels, widths):
    counts = read(grouped(BIRTHS, labels), grouped(WOMEN, labels))
    assert (counts.ages[0], list(counts.widths)) == (15, widths)
    np.testing.assert_array_equal(counts.births, BIRTHS)


def test_one_file_may_hold_both(tmp_path):
    pairs = zip(
        long(BIRTHS, ["age", "parity", "Births"]), long(WOMEN, [*"ap", "Woman-years"]), strict=True
    )
    columns = save(tmp_path / "both.csv", [[*births, years[2]] for births, years in pairs])
    sheets = save_workbook(tmp_path / "both.xlsx", {"Exposure": wide(WOMEN), "Births": wide()})
    for path in (columns, sheets):
        counts = mb.read_counts(path, path)
        np.testing.assert_array_equal(counts.births, BIRTHS)
        np.testing.assert_array_equal(counts.exposure, WOMEN)


def test_faults_name_the_files(read):
    with pytest.raises(mb.InputError, match=r"births.csv: births has ages 20-23.*exposure.csv has"):
        read(wide(BIRTHS), wide(WOMEN)[:-1])
    with pytest.raises(mb.InputError, match=r"exposure.csv: age 21, parity 0 is -5 \(line 3\)"):
        read(wide(BIRTHS), with_cell(wide(WOMEN), 2, 1, "-5"))
    with pytest.raises(mb.InputError, match=r"births.csv: age 24 \(line 4\) is in two rows"):
        read(grouped(BIRTHS, ["15-19", "20-24", "24-29", "30-34"]), wide(WOMEN))


def test_woman_months_become_years(read):
    counts = read(wide(BIRTHS), [["Woman-months of exposure"], *wide(12 * np.array(WOMEN))])
    np.testing.assert_allclose(counts.exposure, WOMEN)


def test_files_with_no_year_in_common_are_refused(read):
    def of_year(year, values):
        header, *rows = wide(values)
        return [["year", *header], *([year, *row] for row in rows)]

    with pytest.raises(
        mb.InputError, match=r"births.csv holds 2010, but .*exposure.csv holds 2011"
    ):
        read(of_year("2010", BIRTHS), of_year("2011", WOMEN))


def test_births_grossed_up_give_the_same_rates_with_their_dispersion(read):
    births, exposure = np.array(BIRTHS), np.array(WOMEN) + 1000
    plain = mb.estimate(read(wide(births), wide(exposure)))
    grossed = read(wide(50 * births), wide(50 * exposure), dispersion=50)
    np.testing.assert_allclose(mb.estimate(grossed).rates, plain.rates)
