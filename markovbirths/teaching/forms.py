"""What a check knows of one exercise, and how a student's answer to it is read."""

import re
from collections.abc import Mapping, Set, ValuesView
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

# A little over half a unit of the last decimal, for work done from rounded figures.
_SLACK = 0.6
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_SEVERAL = (list, tuple, range, Set, ValuesView, pd.Index)


class Unreadable(Exception):
    """An answer that does not have the form asked for. The message is a hint for the student."""


@dataclass(frozen=True)
class Form:
    """What an exercise asks for.

    Attributes
    ----------
    wanted
        The form in words, to follow "Give".
    shape
        That of the answer as an array; ``()`` for one number.
    decimals
        The coarsest rounding that passes, as for `round`; None for exact whole numbers.
    ordered
        Whether the order of several numbers matters.
    open_parity
        The parity that may be written with a plus sign.
    percent
        Whether the answer is in percent, so that ``"40%"`` is 40 and not 0.4.
    """

    wanted: str
    shape: tuple[int, ...] = ()
    decimals: int | None = None
    ordered: bool = True
    open_parity: int | None = None
    percent: bool = False

    def read(self, answer: object) -> np.ndarray:
        """`answer` as an array of this form's shape."""
        if isinstance(answer, str) and self.shape:
            answer = re.findall(r"[^\s,;()\[\]]+", answer.replace(" and ", " "))
        numbers = self._numbers(answer)
        try:
            values = np.array(numbers, dtype=float).squeeze()
        except ValueError:
            raise Unreadable(f"Your rows differ in length. Give {self.wanted}.") from None
        if values.shape != self.shape:
            comma = isinstance(answer, tuple) and not self.shape
            raise Unreadable(
                f"Your answer is {_in_words(values.shape)}. Give {self.wanted}."
                + " In Python a comma separates numbers, so write yours without one." * comma
            )
        if not np.isfinite(values).all():
            raise Unreadable(
                "Your answer holds a missing or infinite value. Look for a division by zero, or "
                "for arithmetic between tables whose labels differ."
            )
        return values if self.ordered else np.sort(values)

    def matches(self, given: np.ndarray, value: Any) -> bool:
        """Whether `given`, as `read` returns it, is `value` but for rounding."""
        value = np.asarray(value, dtype=float)
        gap = 1e-9 if self.decimals is None else _SLACK * 10.0**-self.decimals
        return bool((abs(given - (value if self.ordered else np.sort(value))) <= gap).all())

    def _numbers(self, answer: Any) -> Any:
        """`answer` as a float, or as nested lists of floats."""
        if isinstance(answer, Mapping):
            answer = pd.Series(dict(answer), dtype=object)
        if isinstance(answer, pd.Series | pd.DataFrame):
            for axis, labels in enumerate(answer.axes):
                if pd.api.types.is_integer_dtype(labels):
                    answer = answer.sort_index(axis=axis)
            answer = answer.to_numpy()
        if isinstance(answer, np.ndarray):
            answer = answer.tolist()
        if isinstance(answer, _SEVERAL):
            return [self._numbers(entry) for entry in answer]
        if isinstance(answer, str):
            return self._from_text(answer)
        if answer is pd.NA:
            return np.nan
        if isinstance(answer, Real | Decimal) and not isinstance(answer, bool):
            try:
                return float(answer)
            except OverflowError:
                return np.inf
        if is_unanswered(answer):
            raise Unreadable(f"Part of your answer is still blank. Give {self.wanted}.")
        if callable(answer):
            raise Unreadable(
                "Your answer is a function, and not what it returns. Are its parentheses missing?"
            )
        raise Unreadable(f"Your answer is of type {type(answer).__name__}. Give {self.wanted}.")

    def _from_text(self, text: str) -> float:
        text = re.sub(r"^(age|parity)|\s", "", text.strip().lower())
        if self.open_parity is not None and text == f"{self.open_parity}+":
            return self.open_parity
        scale = 100 if text.endswith("%") and not self.percent else 1
        text = text.removesuffix("%")
        try:
            return float(text.replace(",", "" if _THOUSANDS.fullmatch(text) else ".")) / scale
        except ValueError:
            raise Unreadable(
                f"Your answer holds text that is not a number. Give {self.wanted}."
            ) from None


def one_number(decimals: int) -> Form:
    """The form of one number, which may be rounded to `decimals`."""
    return Form("one number", decimals=decimals)


def is_unanswered(answer: object) -> bool:
    """Whether `answer` is the ``...`` of a student copy, or otherwise holds nothing."""
    if isinstance(answer, str):
        return not answer.strip(" .")
    return answer is ... or answer is None or (isinstance(answer, list | tuple) and not answer)


def _in_words(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"a table of {' by '.join(map(str, shape))} numbers"
    return f"a row of {shape[0]} numbers" if shape else "a single number"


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
