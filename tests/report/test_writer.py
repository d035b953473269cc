import pytest

import markovbirths as mb


def test_what_has_no_page_is_answered_with_what_has(khanna, tmp_path):
    with pytest.raises(mb.InputError, match=r"type Projection, not a Model.*a Forecast"):
        mb.write_report(mb.project(khanna), tmp_path)


def test_an_argument_for_another_page_is_refused(khanna, tmp_path):
    with pytest.raises(mb.InputError, match="currency does not apply to the page of a Model"):
        mb.write_report(khanna, tmp_path, currency="KES")
    assert list(tmp_path.iterdir()) == []
