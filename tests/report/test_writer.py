import pytest

import markovbirths as mb


def test_what_has_no_page_is_answered_with_what_has(khanna, tmp_path):
    with pytest.raises(mb.InputError, match=r"type Projection, not a Model.*a Forecast"):
        mb.write_report(mb.project(khanna), tmp_path)


def test_an_argument_for_another_page_is_refused(khanna, tmp_path):
    with pytest.raises(mb.InputError, match="currency does not apply to the page of a Model"):
        mb.write_report(khanna, tmp_path, currency="KES")
    assert list(tmp_path.iterdir()) == []


def test_draws_that_do_not_apply_are_warned_of_and_the_page_is_written(tmp_path):
    forecast = mb.forecast(mb.datasets.simulated_series().until(1979), draws=10)
    with pytest.warns(mb.InputWarning, match="draws is not used: the page of a Forecast"):
        assert mb.write_report(forecast, tmp_path, draws=50).exists()
