import pytest

import markovbirths as mb
from markovbirths.microsim import CohortSchedules, Strategy, StrategySchedules


@pytest.mark.parametrize(
    ("kind", "name"),
    [(CohortSchedules, "male_share"), (StrategySchedules, "male_share"), (Strategy, "adoption")],
)
def test_replace_checks_a_copy_and_answers_an_unknown_name_with_the_known_ones(kind, name):
    default = kind()
    assert getattr(default.replace(**{name: 0.25}), name) == 0.25 != getattr(default, name)
    with pytest.raises(mb.InputError, match="For 25%"):
        default.replace(**{name: 25})
    with pytest.raises(mb.InputError, match=name):
        default.replace(boys=0.5)
