"""Judging a student's answer without giving the right one away."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from markovbirths._base.checks import check_choice
from markovbirths._base.display import Displayed, Part
from markovbirths.teaching.exercises import EXERCISES
from markovbirths.teaching.forms import Exercise, Unreadable, is_unanswered

# Slips that any exercise invites, by the factor that they put on the answer.
_SLIPS = {
    -1: "Check the sign: which number did you take from which?",
    100: "This looks like a percentage. Give it as a plain number, where 1 is the whole.",
    1000: "Check the unit: this looks like a figure for a thousand women, and not for one.",
    0.001: "Check the unit: this looks like a figure for one woman, and not for all of them.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Displayed):
    """What `check` makes of an answer. It is true when the answer is right.

    Attributes
    ----------
    exercise
        The exercise's number, like ``"2.3"``.
    status
        ``"right"``, ``"wrong"`` or ``"blank"``.
    message
        A hint or, for a right answer, what to take from it.

    Examples
    --------
    >>> import markovbirths as mb
    >>> verdict = mb.teaching.check("2.1", 0.72)
    >>> bool(verdict), verdict.status
    (False, 'wrong')
    """

    exercise: str
    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def _parts(self) -> list[Part]:
        words = {"right": "right!", "wrong": "not yet.", "blank": "no answer so far."}
        return [f"Exercise {self.exercise}: {words[self.status]}", self.message]


def check(exercise: str | float, answer: object) -> Verdict:
    """Say whether `answer` is right, with a hint if it is not.

    Parameters
    ----------
    exercise
        The exercise's number in the course, like ``"2.3"``.
    answer
        A number, or several as a list, an array, a Series or a DataFrame. It may be rounded as the
        exercise says, and the open parity may be written ``7`` or ``"7+"``. An answer of the wrong
        form gets a hint, and raises nothing.

    Returns
    -------
    Verdict
        Jupyter shows it when the call ends a cell; elsewhere, print it.

    Examples
    --------
    >>> import markovbirths as mb
    >>> mb.teaching.check("2.1", 0.72)
    Exercise 2.1: not yet.
    A rate is for one year, but a woman spends longer than that in each group.
    """
    name = check_choice("exercise", str(exercise).strip(), EXERCISES)
    return Verdict(name, *_judge(worked_out(name), answer))


@cache
def worked_out(name: str) -> Exercise:
    """The exercise of that number, with its answer and its mistakes computed."""
    return EXERCISES[name]()


def _judge(exercise: Exercise, answer: object) -> tuple[str, str]:
    form = exercise.form
    if is_unanswered(answer):
        return "blank", f"In place of the three dots, put {form.wanted}. {exercise.start}"
    try:
        given = form.read(answer)
    except Unreadable as hint:
        return "wrong", str(hint)
    if form.matches(given, exercise.answer):
        return "right", exercise.moral
    return "wrong", _hint(exercise, given)


def _hint(exercise: Exercise, given: np.ndarray) -> str:
    form = exercise.form
    for hint, mistake in exercise.mistakes.items():
        if form.matches(given, mistake):
            return hint
    if form.decimals is None:
        if (given != np.round(given)).any():
            return f"Your answer has a fraction. Give {form.wanted}."
    elif given.any():
        coarser = (np.round(exercise.answer, form.decimals - fewer) for fewer in (1, 2))
        if any(form.matches(given, rounded) for rounded in coarser):
            return "You may have rounded too much. Keep more digits, or do not round at all."
        for factor, hint in _SLIPS.items():
            with np.errstate(over="ignore"):
                if form.matches(given / factor, exercise.answer):
                    return hint
    return exercise.otherwise
