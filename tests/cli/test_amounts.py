import argparse

import pytest

from markovbirths.cli.amounts import amount


@pytest.mark.parametrize("text", ["120000", "120,000", "1,20,000", "120 000", "1.2e5", "120000.0"])
def test_an_amount_may_be_typed_in_several_ways(text):
    assert amount(text) == 120_000


@pytest.mark.parametrize(
    ("text", "message"),
    [("50.000", "50 or 50000"), ("1,5", "not a number"), ("inf", "not a number")],
)
def test_a_doubtful_amount_is_refused(text, message):
    with pytest.raises(argparse.ArgumentTypeError, match=message):
        amount(text)
