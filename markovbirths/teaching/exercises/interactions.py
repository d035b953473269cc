"""Lesson 4: why effects neither scale nor add."""

from itertools import combinations

import pandas as pd

from markovbirths.chain.changes import Drop
from markovbirths.datasets import khanna
from markovbirths.experiments.aggregation import aggregation
from markovbirths.experiments.linearity import linearity
from markovbirths.experiments.sensitivity import sensitivity
from markovbirths.teaching.forms import Exercise, Form, one_number


def _repeated_chances() -> Exercise:
    chance, years, by = 0.3, 8, 0.75

    def ever(yearly: float) -> float:
        return 1 - (1 - yearly) ** years

    lowered = chance * (1 - by)
    return Exercise(
        form=one_number(2),
        answer=ever(lowered),
        start="Find her new yearly chance, and then the chance of no birth in any of the years.",
        mistakes={
            "The drop lowers each year's chance, and not the chance over all the years.": (
                (1 - by) * ever(chance)
            ),
            "That is the chance that she never has the child.": 1 - ever(lowered),
            "Yearly chances do not add: she can have this child only once.": years * lowered,
            "The drop is the share taken away. Use the share that is left.": ever(chance * by),
            "That is her chance with no drop.": ever(chance),
        },
        otherwise="She misses the birth only by missing it every year. Multiply those chances.",
        moral="Three quarters of her yearly chance is gone, but only about half of her chance "
        "in the end.",
    )


def _half_the_effect() -> Exercise:
    levels = [percent / 100 for percent in range(101)]
    table = linearity(khanna(), Drop(parities=3), levels).table.reset_index(drop=True)
    needed = (table >= table.iloc[-1] / 2).idxmax()
    percent = needed["deflection"]
    return Exercise(
        form=Form("a whole number of percent", percent=True),
        answer=percent,
        start="mb.linearity takes levels=, a list of as many sizes as you like.",
        mistakes={
            "That would do if the response were a straight line. Is it?": needed["linear"],
            "That falls just short of half. You need at least half.": percent - 1,
            "That is a share. Give it in percent.": percent / 100,
            "That is the part of the chance that is left. Give the part taken away.": 100 - percent,
        },
        otherwise="Try every whole percent, and keep the first whose deflection is large enough.",
        moral="The last quarter of this drop does more than the first three quarters together.",
    )


def _straight_parity() -> Exercise:
    model = khanna()
    gaps = pd.Series([linearity(model, Drop(parities=p)).departure for p in model.parities])
    return Exercise(
        form=Form("one parity", open_parity=model.parities[-1]),
        answer=gaps.idxmin(),
        start="The curve bends because a woman who is held back stays to try again. Where does "
        "being held back change nothing about her future?",
        mistakes={
            "A childless woman who is held back tries again next year, so this one bends.": 0,
            "That is the parity whose curve you saw bend.": 3,
            "That is the last closed parity: a birth there still moves a woman on.": (
                model.parities[-2]
            ),
        },
        otherwise="A birth at that parity changes a woman's later chances. Test each parity with "
        "mb.linearity(...).is_linear.",
        moral="A birth there leaves a woman in the same state, so her later chances are the same "
        "with it or without it.",
    )


def _best_pair() -> Exercise:
    model = khanna()
    pairs = combinations(model.parities, 2)
    joint = pd.Series({pair: aggregation(model, Drop(parities=pair)).joint for pair in pairs})
    return Exercise(
        form=Form("two parities", (2,), ordered=False, open_parity=model.parities[-1]),
        answer=joint.idxmax(),
        start="itertools.combinations(model.parities, 2) lists every pair.",
        mistakes={
            "Those are the two best alone, but they avert many of the same births. Run each pair "
            "together.": sensitivity(model).columns.nlargest(2).index,
            "That pair does least. Did you look for the smallest deflection, or for the largest "
            "family?": joint.idxmin(),
            "That pair is a close second. Try them all.": joint.nlargest(2).index[-1],
        },
        otherwise="Run mb.Drop(parities=pair) for every pair, and keep the largest deflection.",
        moral="Neither is among the two best alone. They do well together because they stop "
        "different women.",
    )


def _fair_share() -> Exercise:
    result = aggregation(khanna(), [Drop(parities=2), Drop(parities=5)])
    (alone, other), (share, other_share) = result.parts, result.shares
    return Exercise(
        form=one_number(2),
        answer=share,
        start="You need three deflections: each drop alone, and both together.",
        mistakes={
            "That is its credit when it comes first. It might also come second.": alone,
            "That is its credit when it comes second. It might also come first.": (
                result.joint - other
            ),
            "An even split ignores that one drop does more than the other.": result.joint / 2,
            "You split in proportion to the effects alone. Average over the two orders.": (
                result.joint * alone / result.summed
            ),
            "That is the share of the other drop.": other_share,
        },
        otherwise="Average what the drop adds when it comes first and when it comes second.",
        moral="With two drops, each gives up half of the overlap.",
    )


EXERCISES = (_repeated_chances, _half_the_effect, _straight_parity, _best_pair, _fair_share)
