"""The reader of Stata files, against that of pandas."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.files import disk, statistical
from markovbirths.io.files.statistical import StataFile

LABELS = {"tiny": {-127: "least", 100: "S\u00e9gou"}, "large": {7: "seven"}, "other": {1: "one"}}
TABLE = pd.DataFrame(
    {
        "tiny": pd.array([-127, 100, None] * 50, "Int8"),
        "other": np.ones(150, "i1"),
        "word": ["  01", "", "Ka\u00e9di"] * 50,
        "small": pd.array([32_740, None, -5] * 50, "Int16"),
        "large": pd.array([7, 2_147_483_620, None] * 50, "Int32"),
        "single": np.array([1.5, np.nan, -2] * 50, "f4"),
        "exact": [np.pi, -1e300, np.nan] * 50,
    }
)


@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_each_format_reads_as_in_pandas(version, order, tmp_path, monkeypatch):
    monkeypatch.setattr(statistical, "_BYTES_AT_ONCE", 1000)
    file = tmp_path / "t.dta"
    options = {"byteorder": order, "value_labels": LABELS, "data_label": "A <map> of <K>"}
    TABLE.to_stata(file, write_index=False, version=version, **options)
    opened = StataFile(file)
    cells, labels, _ = opened.read([0, 2, 3, 4, 5, 6])
    expected = pd.read_stata(file, convert_categoricals=False).drop(columns="other")
    assert opened.names == list(TABLE)
    pd.testing.assert_frame_equal(cells, expected, check_dtype=False, check_exact=True)
    assert {name: own for name, own in labels.items() if own} == {
        name: LABELS[name] for name in ("tiny", "large")
    }


def test_what_follows_the_end_of_a_text_is_no_part_of_it(tmp_path):
    file = tmp_path / "t.dta"
    pd.DataFrame({"word": ["ab-cd", "efghi"]}).to_stata(file, write_index=False)
    file.write_bytes(file.read_bytes().replace(b"ab-cd", b"ab\0cd"))
    assert StataFile(file).read([0]).cells["word"].tolist() == ["ab", "efghi"]
    assert StataFile(file).read([0], [0]).letters["word"].tobytes() == b"ab\0\0\0efghi"


def test_long_texts_are_passed_over_or_read_by_pandas(tmp_path):
    file = tmp_path / "t.dta"
    TABLE.to_stata(file, write_index=False, version=118, convert_strl=["word"], value_labels=LABELS)
    for positions in ([0, 6], [0, 2, 6]):
        cells, labels, _ = StataFile(file).read(positions)
        assert cells["exact"].equals(TABLE["exact"].set_axis(cells.index))
        assert labels["tiny"] == LABELS["tiny"]
    assert cells["word"].tolist() == TABLE["word"].tolist()


def test_the_model_survey_reads_as_in_pandas(outside):
    file = outside("dhs/model_women_need.dta")
    opened = StataFile(file)
    cells, *_ = opened.read(list(range(len(opened.names))))
    expected = pd.read_stata(file, convert_categoricals=False)
    pd.testing.assert_frame_equal(cells, expected, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("name", ["w.dta", "w.csv", "w.sav"])
def test_a_large_file_shows_progress_in_a_terminal(name, tmp_path, monkeypatch):
    import pyreadstat
    import tqdm

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    survey, file = mb.datasets.simulated_survey(300), tmp_path / name
    survey.to_stata(tmp_path / "w.dta"), survey.to_csv(tmp_path / "w.csv")
    pyreadstat.write_sav(survey, tmp_path / "w.sav")
    bar = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **how: bar(**how | {"delay": 0}))
    monkeypatch.setattr(disk, "_QUICKLY_READ", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    mb.read_histories(file)
    assert "Reading" in sys.stderr.getvalue()
