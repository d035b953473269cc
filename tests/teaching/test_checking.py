import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.teaching import check
from markovbirths.teaching.checking import worked_out
from markovbirths.teaching.exercises import EXERCISES

every_exercise = pytest.mark.parametrize("name", EXERCISES)

# Worked by hand: 1,000 childless women after three years at chances 0.5, 0.4 and 0.25.
AFTER_THREE = [125, 455, 370, 50]
MATRIX = [[0.5, 0.5, 0, 0], [0, 0.6, 0.4, 0], [0, 0, 0.75, 0.25], [0, 0, 0, 1]]
EVER = 1 - 0.925**8


def faults(name):
    """A blank, each common mistake, and answers of no use."""
    exercise = worked_out(name)
    far_off = np.full(exercise.form.shape, 987_654)
    mistakes = [np.asarray(mistake) for mistake in exercise.mistakes.values()]
    return [..., *mistakes, far_off, far_off * np.nan, np.ones((11, 13)), object(), "no idea", len]


@every_exercise
def test_a_blank_and_each_mistake_are_rejected_with_a_hint_of_their_own(name):
    verdicts = [check(name, answer) for answer in faults(name)]
    assert [verdict.status for verdict in verdicts] == ["blank"] + ["wrong"] * (len(verdicts) - 1)
    assert not any(verdicts)
    assert len({verdict.message for verdict in verdicts}) == len(verdicts)
    assert len(worked_out(name).mistakes) >= 3


@every_exercise
def test_rounding_changes_no_verdict(name):
    exercise = worked_out(name)
    decimals = exercise.form.decimals
    for message, value in {exercise.moral: exercise.answer, **exercise.mistakes}.items():
        value = np.asarray(value, dtype=float)
        assert check(name, value).message == message
        if decimals is not None:
            assert check(name, value.round(decimals)).message == message


@every_exercise
def test_nothing_shown_holds_the_answer(name):
    exercise = worked_out(name)
    answers = np.ravel(exercise.answer).astype(float)
    margin = 0 if exercise.form.decimals is None else 10.0**-exercise.form.decimals
    for verdict in (check(name, answer) for answer in faults(name)):
        assert set(vars(verdict)) == {"exercise", "status", "message"}
        text = f"{verdict!r} {verdict._repr_html_()}"
        text = re.sub(r"Exercise \d\.\d|&#x\d+;|tex2jax", "", text)
        numbers = np.array(re.findall(r"\d+(?:\.\d+)?", text.replace(",", "")), dtype=float)
        assert not all((abs(numbers - answer) <= margin).any() for answer in answers), text
    assert repr(exercise) == object.__repr__(exercise)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("1.1", MATRIX),
        ("1.1", pd.DataFrame(MATRIX, [*"012", "3+"], [*"012", "3+"])),
        ("1.1", pd.DataFrame(MATRIX).iloc[::-1, ::-1]),
        ("1.2", AFTER_THREE),
        ("1.2", tuple(AFTER_THREE)),
        ("1.2", np.array([AFTER_THREE])),
        ("1.2", pd.Series(AFTER_THREE, dtype="Int64").sort_values()),
        ("1.2", dict(zip([0, 1, 2, "3+"], AFTER_THREE, strict=True))),
        ("1.2", "125, 455, 370, 50"),
        ("4.1", EVER),
        (4.1, 0.46),
        ("4.1", np.float32(EVER)),
        ("4.1", pd.Series([EVER])),
        ("4.1", Decimal("0.464")),
        ("4.1", " 0.464 "),
        ("4.1", "0,464"),
        ("4.1", "46.4 %"),
        ("4.3", 7),
        ("4.3", 7.0),
        ("4.3", "7+"),
        ("4.3", "Parity 7 +"),
        ("4.3", [np.int64(7)]),
        ("4.4", (4, 1)),
        ("4.4", {1, 4}),
        ("4.4", "1 and 4"),
        ("6.1", Fraction(4, 15)),
        ("6.2", "13,500"),
    ],
)
def test_the_usual_spellings_of_a_right_answer_pass(name, answer):
    verdict = check(name, answer)
    assert verdict
    assert repr(verdict).startswith(f"Exercise {name}: right!")


def test_a_percent_sign_is_read_in_the_unit_asked_for():
    assert check("4.2", f"{worked_out('4.2').answer}%")


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("1.1", np.transpose(MATRIX), "Rows and columns are swapped"),
        ("1.1", [*MATRIX[:3], [0, 0, 0, 0.9]], "last row loses women"),
        ("1.1", [*MATRIX[:3], [0, 1]], "rows differ in length"),
        ("1.1", [*MATRIX[:3], ...], "still blank"),
        ("1.2", [250, 550, 200, 0], "a year early"),
        ("1.2", np.array(AFTER_THREE) / 1000, "for one woman"),
        ("1.2", AFTER_THREE[:3], "a row of 3 numbers"),
        ("1.2", 1000, "a single number"),
        ("1.2", pd.Series([125, 455, 370, None], dtype="Float64"), "missing"),
        ("2.1", 0.72, "longer than that in each group"),
        ("2.1", 3600, "for a thousand women"),
        ("2.3", [0.85, 0.65, 0.25, 0.08], "divided by all the women"),
        ("3.4", 2.5, "fraction"),
        ("4.1", 0.6, "do not add"),
        ("4.1", 0.5, "rounded too much"),
        ("4.1", 0.45, "missing it every year"),
        ("4.1", 46.4, "percentage"),
        ("4.1", -EVER, "sign"),
        ("4.1", True, "type bool"),
        ("4.1", 1j, "type complex"),
        ("4.1", 10**400, "infinite"),
        ("4.1", 1e308, "missing it every year"),
        ("4.1", mb.Drop(), "type Drop"),
        ("4.3", "3+", "not a number"),
        ("4.4", [2, 3], "two best alone"),
        ("6.1", 2 / 12, "Not all of their time"),
        ("6.2", (13, 500), "comma"),
    ],
)
def test_a_wrong_answer_gets_the_hint_that_fits(name, answer, hint):
    verdict = check(name, answer)
    assert verdict.status == "wrong"
    assert hint in verdict.message


@pytest.mark.parametrize("answer", [..., None, "", " ... ", []])
def test_every_kind_of_blank_is_a_blank(answer):
    assert check("1.2", answer).status == "blank"


def test_an_unknown_exercise_is_answered_with_the_known_ones():
    with pytest.raises(mb.InputError, match=r"exercise is '9\.9'.*'1\.1', '1\.2'"):
        check("9.9", 1)


def test_checking_needs_no_notebook_tools_and_no_compiler():
    program = (
        "import sys, markovbirths as mb; mb.teaching.check('1.1', ...); "
        "print(*{'ipywidgets', 'nbformat', 'IPython', 'matplotlib', 'numba'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout.split() == []
