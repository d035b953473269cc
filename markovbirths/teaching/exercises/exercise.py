"""What a check knows of one exercise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from markovbirths.teaching.forms import Form


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Exercise:
    """An answer and its hints. No hint may state the answer.

    Attributes
    ----------
    form
        What is asked for.
    answer
        The right answer, computed.
    start
        The hint for a blank: how to begin.
    mistakes
        For each common mistake, its hint and the answer to which it leads.
    otherwise
        The hint for any other wrong answer.
    moral
        What to take from the right answer.
    """

    form: Form
    answer: Any
    start: str
    mistakes: Mapping[str, Any]
    otherwise: str
    moral: str
