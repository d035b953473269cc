import os
import sys

import pytest

import markovbirths as mb
from markovbirths.io.read_strategy import read_strategy, read_strategy_schedules
from markovbirths.microsim import Strategy

CLEAN = """name = "Côte pilot"
preset = "222"
iud_effectiveness = 0.95

[adoption]
"15-29" = [0, 0.1, 0.3]
"30+" = 0.2
"""
EXPECTED = Strategy(
    "Côte pilot",
    adoption={"15-29": [0, 0.1, 0.3], "30+": 0.2},
    switching="iud",
    iud_effectiveness=0.95,
    sterilization_children=4,
    sterilization_children_with_son=3,
)


def saved(tmp_path, content):
    path = tmp_path / "pilot.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ending(tmp_path, encoding, ending):
    assert read_strategy(saved(tmp_path, CLEAN.replace("\n", ending).encode(encoding))) == EXPECTED


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("iud_effectiveness", "IUD-Effectiveness"),
        ("[adoption]", "[ADOPTION]"),
        ('"222"', "222"),
        ('"Côte pilot"', "\u201cCôte pilot\u201d"),
        (" = ", "\u00a0= "),
        ("0.", "."),
        ("0.95", '"0.95"'),
        (CLEAN, f"```toml\n{CLEAN}```"),
        ('"30+"', "30+"),
        ('"15-29"', "15-29"),
    ],
)
def test_slips_with_one_meaning(tmp_path, clean, typed):
    assert read_strategy(saved(tmp_path, CLEAN.replace(clean, typed))) == EXPECTED


def test_a_windows_code_page_is_read_with_a_warning_about_the_name(tmp_path):
    with pytest.warns(mb.InputWarning, match="'Côte pilot' are a guess"):
        assert read_strategy(saved(tmp_path, CLEAN.encode("cp1252"))) == EXPECTED
    commented = saved(tmp_path, "# Пилот\nadoption = 0.1".encode("cp1251"))
    assert read_strategy(commented) == Strategy("pilot", adoption=0.1)


def test_the_name_is_the_files_and_words_have_any_case(tmp_path):
    strategy = read_strategy(saved(tmp_path, 'Adoption = "LOW"\nSwitching = "IUD"'))
    assert strategy.name == "pilot"
    for name, table in Strategy.preset("122").tables().items():
        assert strategy.tables()[name].equals(table)


@pytest.mark.parametrize(("preset", "code"), [('preset = "212"', "212"), ("", "111")])
@pytest.mark.parametrize("row", ["[switching]\niud = { none = 1 }", "[Switching.IUD]\nNone = 1"])
def test_the_preset_supplies_the_rows_of_switching_that_are_left_out(tmp_path, preset, code, row):
    expected = Strategy.preset(code).tables()["switching"]
    for left, entered in expected.index:
        if left == "iud":
            expected.loc[(left, entered), :] = float(entered == "none")
    found = read_strategy(saved(tmp_path, f"{preset}\n{row}")).tables()["switching"]
    assert found.equals(expected)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf_8_can_be_shown(tmp_path):
    path = tmp_path / os.fsdecode(b"c\xf4te.toml")
    path.write_text("adoption = 0.1")
    assert read_strategy(path).name == "côte"
    with pytest.raises(mb.InputError, match=r"côte\.toml: the key"):
        read_strategy_schedules(path)


def test_schedules(tmp_path):
    text = 'couples = 2_000_000\nyearly_redraw = False\n[marriage]\n"18-29" = 0.2'
    schedules = read_strategy_schedules(saved(tmp_path, text))
    assert (schedules.couples, schedules.yearly_redraw) == (2_000_000, False)
    assert schedules.marriage == {"18-29": 0.2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("adoptoin = 0.1", "'adoptoin' is not known. Is it adoption"),
        ("marriage = 0.1", "for read_strategy_schedules"),
        ("adoption = 0.1\nAdoption = 0.2", "given twice"),
        ("adoption = 0.1\nadoption = 0.2", "line 2.*given twice"),
        ("adoption = 1.5", "share from 0 to 1"),
        ("adoption = 2020-01-01", "not a finite number"),
        ("\nadoption = 0,5", "line 2: 'adoption = 0,5'.*decimal point"),
        ("adoption = high", "quotes"),
        ("adoption = [0.1,", "line 1"),
        ('preset = "311"', "'control', '111'"),
        (CLEAN.replace("30+", "35+"), "age 30 is in no row"),
        (CLEAN + "son_age = 5", "son_age stands below a heading"),
        ("[switching]\niud = { none = 0.5 }", "from iud.*add to 0.5"),
        ("[switching]\npill = { none = 1 }", "'pill' is not known"),
        ("# nothing yet", "sets nothing"),
        ("", "empty"),
        (b"PK\x03\x04\x00\x00\x08\x08word/document.xml", "not TOML"),
        (b"{\\rtf1\\ansi adoption = 0.1}", "plain text"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, message):
    with pytest.raises(mb.InputError, match=f"pilot.toml.*{message}"):
        read_strategy(saved(tmp_path, content))
