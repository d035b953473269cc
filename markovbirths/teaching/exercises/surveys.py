"""Lesson 6: from survey counts to rates, with uncertainty; simulation beside the exact answer."""

import math

import pandas as pd

from markovbirths.chain.changes import Drop
from markovbirths.chain.measures import evaluate
from markovbirths.chain.model import Model
from markovbirths.chain.projection import project
from markovbirths.datasets import khanna, simulated_survey
from markovbirths.teaching.forms import Exercise, one_number


def _rate_by_hand() -> Exercise:
    window = 36
    spells = [(0, window), (0, 12), (18, window), (6, 30)]  # months at parity 1
    months = sum(end - start for start, end in spells)
    second_births = sum(end < window for _, end in spells)
    first_births = sum(start > 0 for start, _ in spells)
    return Exercise(
        form=one_number(2),
        answer=12 * second_births / months,
        start="Draw each woman's three years as a line, and mark the part spent at parity 1.",
        mistakes={
            "You divided by women. A rate divides by the years that they lived at this parity.": (
                second_births / len(spells)
            ),
            "Not all of their time was spent at parity 1. Count only the part that was.": (
                12 * second_births / (window * len(spells))
            ),
            "That is births per month. Turn the months into years.": second_births / months,
            "A birth counts at the parity before it, so first births belong to parity 0.": (
                12 * (first_births + second_births) / months
            ),
            "Women who had no second child were exposed too. Count their time.": (
                12 * second_births / sum(end - start for start, end in spells if end < window)
            ),
        },
        otherwise="Divide the second births by the woman-years between first and second births, "
        "within the window.",
        moral="Each woman counts for just as long as she could have had this birth.",
    )


def _sample_size() -> Exercise:
    women, narrowing = 1500, 0.6 / 0.2
    return Exercise(
        form=one_number(-2),
        answer=women * narrowing**2,
        start="How many times narrower must the interval be, and what does that ask of the sample?",
        mistakes={
            "The margin falls more slowly than the sample grows.": women * narrowing,
            "The square root is on the wrong side. Undo it by squaring.": (
                women * math.sqrt(narrowing)
            ),
            "That is how many more women are needed. Give the whole sample.": (
                women * (narrowing**2 - 1)
            ),
            "A smaller sample would widen the interval.": women / narrowing**2,
        },
        otherwise="The margin times the square root of the number of women stays the same.",
        moral="Precision is dear: each further digit takes a hundred times as many interviews.",
    )


def _interval_of_an_effect() -> Exercise:
    from markovbirths.estimation.uncertainty import uncertainty
    from markovbirths.io.read_histories import read_histories

    def runs(model: Model) -> dict[str, float]:
        lowered = model.rates
        lowered.loc[30:] /= 2
        base, changed = evaluate(model, [model.rates, lowered])
        return {"base": base, "changed": changed, "deflection": base - changed}

    counts = read_histories(simulated_survey(2000, seed=1))
    found = uncertainty(counts, runs, draws=50, seed=0)
    estimate, low, high = map(pd.Series, (found.estimate, found.low, found.high))
    return Exercise(
        form=one_number(2),
        answer=low["deflection"],
        start="Write a function that takes a model and returns the deflection.",
        mistakes={
            "That is the estimate. Give the lower end of its interval.": estimate["deflection"],
            "That is the upper end of the interval.": high["deflection"],
            "That is for the changed run, and not for the deflection.": low["changed"],
            "The two runs share their errors, so their intervals cannot be subtracted. Take the "
            "difference inside your function.": low["base"] - high["changed"],
        },
        otherwise="Make both runs from the model that your function is given, and pass draws=50 "
        "and seed=0.",
        moral="Whatever you can compute from a model, you can give an interval in this way.",
    )


def _standard_errors_apart() -> Exercise:
    from markovbirths.microsim import simulate_model

    model, drop = khanna(), Drop(parities=3, by=0.5)
    simulated = simulate_model(model, drop, women=5000, seed=3)
    mean, error = simulated.mean_completed_fertility, simulated.mean_completed_fertility_error
    gap = abs(mean - project(model, drop).mean_completed_fertility)
    return Exercise(
        form=one_number(1),
        answer=gap / error,
        start="You need the simulated mean, its standard error, and the exact mean.",
        mistakes={
            "That is the gap in children. Measure it in standard errors.": gap,
            "The exact run needs the same drop as the simulated one.": (
                abs(mean - project(model).mean_completed_fertility) / error
            ),
            "Your ratio is upside down. Divide the gap by the standard error.": error / gap,
        },
        otherwise="Pass the drop, women=5000 and seed=3, and give the distance without a sign.",
        moral="A gap of this size is ordinary luck. One of four or five standard errors would "
        "point to a fault.",
    )


EXERCISES = (_rate_by_hand, _sample_size, _interval_of_an_effect, _standard_errors_apart)
