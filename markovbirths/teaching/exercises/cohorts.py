"""Lesson 1: a cohort as a Markov chain."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from markovbirths.chain.model import Model
from markovbirths.datasets import khanna
from markovbirths.teaching.forms import Exercise, Form, one_number

_CHANCES = (0.5, 0.4, 0.25, 0.1)


def _small_matrix() -> np.ndarray:
    return Model(pd.DataFrame([_CHANCES], index=[20])).transition_matrix(20).to_numpy()


def _walk(model: Model, parity: int, ages: Iterable[int]) -> np.ndarray:
    """One woman's chance of being at each parity (columns) on each birthday (rows)."""
    rows = [np.eye(len(model.parities))[parity]]
    for age in ages:
        rows.append(rows[-1] @ model.transition_matrix(age).to_numpy())
    return np.array(rows)


def _matrix_by_hand() -> Exercise:
    matrix = _small_matrix()
    stay, move = np.diag(matrix), np.diag(matrix, 1)
    return Exercise(
        form=Form("a table of four rows and four columns", matrix.shape, decimals=2),
        answer=matrix,
        start="Take a row at a time: where can a woman of that parity be a year later?",
        mistakes={
            "Rows and columns are swapped. A row is where a woman starts the year.": matrix.T,
            "Your last row loses women. Where does a woman at the open parity go after a birth?": (
                matrix - np.diag([0, 0, 0, _CHANCES[-1]])
            ),
            "Staying and moving are swapped. The diagonal is for women who have no birth.": (
                np.diag([*move, 1]) + np.diag(stay[:-1], 1)
            ),
            "Your rows add up to too much. A woman who moves on cannot also stay.": (
                np.eye(len(matrix)) + np.diag(move, 1)
            ),
            "Your last row is empty, but women at the open parity do not vanish.": (
                matrix - np.diag([0, 0, 0, 1])
            ),
        },
        otherwise="Check that each row adds up to one, and that no one moves down or skips a step.",
        moral="Every woman ends the year somewhere, so every row adds up to one.",
    )


def _three_steps() -> Exercise:
    matrix, women = _small_matrix(), np.array([1000, 0, 0, 0])
    power = np.linalg.matrix_power
    return Exercise(
        form=Form("four numbers of women, one for each parity", (4,), decimals=0),
        answer=women @ power(matrix, 3),
        start="Write the starting women as an array, and step it once for each year.",
        mistakes={
            "You stopped a year early. Count your steps.": women @ power(matrix, 2),
            "You went a year too far. Count your steps.": women @ power(matrix, 4),
            "matrix ** 3 cubes each cell by itself. A step needs @.": women @ matrix**3,
            "Order matters: the women go to the left of the @.": power(matrix, 3) @ women,
            "This is one year only. Feed each year's result into the next step.": women @ matrix,
        },
        otherwise="Use the matrix of Exercise 1.1. No one is lost, so check your total.",
        moral="Women who began alike are now spread over every parity, by chance alone.",
    )


def _one_woman() -> Exercise:
    model = khanna()
    path = _walk(model, 2, range(25, 29))
    return Exercise(
        form=one_number(2),
        answer=path[3, 3],
        start="One woman is a cohort of size one: a row of zeros with a single one in it.",
        mistakes={
            "One year too many. On her 28th birthday she has not yet lived age 28.": path[4, 3],
            "One year too few. range() leaves out its last number.": path[2, 3],
            "She grows older as you step, so each year needs its own matrix.": (
                _walk(model, 2, [25] * 3)[-1, 3]
            ),
            "That is three children or more. The question asks for exactly three.": (
                path[3, 3:].sum()
            ),
            "That is the chance that she has no birth at all. Parities count from 0.": path[3, 2],
        },
        otherwise="Start her at parity 2, step through each age she lives, and read one entry.",
        moral="The matrices added up every path for you: a birth in the first year, the second or "
        "the third.",
    )


def _late_start() -> Exercise:
    model = khanna()
    rates = model.rates.loc[21:].to_numpy()
    path = _walk(model, 0, range(21, 46))
    births = (path[:-1] * rates).sum(axis=1)
    return Exercise(
        form=one_number(2),
        answer=births.sum(),
        start="Keep a running total: in each year count the births first, and then step.",
        mistakes={
            "Final parity counts a woman at 7+ as having seven, but many have more. Add up the "
            "births year by year.": path[-1] @ np.array(model.parities),
            "You counted births after the step. They come from the women as they stand at the "
            "start of the year.": (path[1:] * rates).sum(),
            "You left out age 45. range() stops before its last number.": births[:-1].sum(),
            "This cohort starts at 15. Yours is still childless at 21.": (
                _walk(model, 0, model.ages)[:-1] * model.rates.to_numpy()
            ).sum(),
        },
        otherwise="A year's births are women times chances, summed over the parities.",
        moral="The open parity forgets how many children a woman has, so births need a tally of "
        "their own.",
    )


EXERCISES = (_matrix_by_hand, _three_steps, _one_woman, _late_start)
