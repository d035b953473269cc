"""One grammar for a label of ages, wherever it is typed."""

import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.cli.flags import parse_change

SPELLINGS = ["{}-{}", "{}-{} years", "{} to {}", "{}\u2013{}", "Ages {} - {}", "{} years-{} years"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_way_in_reads_a_label_alike(spelling, tmp_path):
    labels = [spelling.format(first, first + 4) for first in (15, 20, 25)]
    table = pd.DataFrame({0: [0.1, 0.2, 0.3], "1+": 0.1}, pd.Index(labels, name="age"))
    table.to_csv(tmp_path / "rates.csv")
    assert mb.read_model(tmp_path / "rates.csv").ages == range(15, 30)
    assert mb.Counts(table, 10 * table).ages == range(15, 30)
    assert mb.from_age_specific(table[0]).ages == range(15, 30)
    assert mb.Drop(labels[1]).ages == parse_change(f"ages={labels[1]}").ages == (20, 21, 22, 23, 24)


@pytest.mark.parametrize(("low", "high"), [("19-", "30+"), ("under 20", "30 years and over")])
def test_an_open_end_of_counts_is_as_wide_as_its_neighbor(low, high):
    table = pd.DataFrame({0: 1.0, "1+": 1.0}, [low, "20-24", "25-29", high])
    assert mb.Counts(table, table).ages == range(15, 35)
