import numpy as np
import pytest

import markovbirths as mb
from markovbirths.io.parse.numbers import Stored, parse_numbers


def read(cells, separator=",", **options):
    return parse_numbers(cells, lambda at: f"cell {at}", separator=separator, **options).values


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["0.35", ".5", "12", "3.", "1.5e-2", "+4"], ",", [0.35, 0.5, 12, 3, 0.015, 4]),
        (["0,35", "0,5", "1,234"], ";", [0.35, 0.5, 1.234]),
        (["0,35", "0,5", "1.234"], "\t", [0.35, 0.5, 1234]),
        (["1,234.5", "2,000"], ";", [1234.5, 2000]),
        (["1.234,5", "2.000"], ",", [1234.5, 2000]),
        (["1,234,567", "12,34,567"], ",", [1234567, 1234567]),
        (["1 234", "12'500", "7"], ";", [1234, 12500, 7]),
        (["1,000", "780"], ",", [1000, 780]),
        (["1,000", "780"], ";", [1000, 780]),
        (["1.234", "780"], ";", [1234, 780]),
        (["1.000", "780"], "\t", [1000, 780]),
        (["1.234", "5.678", "9.012", "78"], ",", [1.234, 5.678, 9.012, 78]),
        (["1.234", "5.678"], ",", [1.234, 5.678]),
        (["1,234", "5,678"], ";", [1.234, 5.678]),
        ([Stored("1.234"), Stored("780")], None, [1.234, 780]),
        (["35%", "7.5 %", "0"], ",", [0.35, 0.075, 0]),
        (["35\u2030"], ",", [0.035]),
        (["", "-", ".", "\u2013", "1"], ",", [np.nan] * 4 + [1]),
    ],
)
def test_numbers_read_as_their_writer_meant(cells, separator, expected):
    np.testing.assert_allclose(read(cells, separator), expected)


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "n/a", "#DIV/0!", "about 5", "1_000", "1e999", "12 5", "1.2.3", "5\u00b2"],
)
def test_what_is_not_a_number_is_named(cell):
    with pytest.raises(mb.InputError, match=r"cell 1 is .*not a number"):
        read(["1", cell])


@pytest.mark.parametrize(
    ("cells", "separator"), [(["1.234", "5.678"], ";"), (["1,234"], "\t"), (["1.000", "78"], ",")]
)
def test_a_mark_with_two_meanings_names_both_and_the_flag(cells, separator):
    with pytest.raises(mb.InputError, match=r"is a point, and .* a comma.*decimal="):
        read(cells, separator, has_flag=True)


def test_the_decimal_mark_can_be_given():
    assert read(["1.234"], ";", decimal="point")[0] == 1.234
    assert read(["1.234"], ";", decimal="comma")[0] == 1234


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1,000", "2,500", "1,23", "780"], ","),
        (["1.000", "2.500", "1.23", "780"], ";"),
        (["0.35", "0.2", "0,3", "0.1"], ";"),
        (["35%", "20%", "30", "10%"], ","),
        (["350", "200", "30%", "100"], ","),
    ],
)
def test_one_odd_cell_is_named_and_does_not_change_the_others(cells, separator):
    with pytest.raises(mb.InputError, match=r"^cell 2 "):
        read(cells, separator)
