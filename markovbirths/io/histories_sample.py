"""Whom a survey's women stand for: their weights and clusters, and who is left out."""

import re

import numpy as np
import pandas as pd

from markovbirths.errors import InputError
from markovbirths.estimation.histories import FEWEST_CLUSTERS
from markovbirths.io.histories_columns import Survey
from markovbirths.io.parse.numbers import quoted

LARGE_SURVEY = 200  # women, from which on an odd pattern is no longer chance

_WEIGHT = re.compile(r"weight|wgt|(\b|_)wt(\b|_)|pond", re.IGNORECASE)
_MOST_WEIGHT = 0.1  # one woman's share of the whole
_THIN_COHORT = 0.05  # of the usual size
_LONG_GAP = 5  # years of age with no women


def weights(survey: Survey) -> np.ndarray:
    """Each woman's weight. A recode writes it in millionths."""
    if "weight" not in survey.cells:
        if survey.layout.is_recode:
            raise InputError(
                f"{survey.name} lacks the column v005, the sample weight. Add it, with 1000000 in "
                "every row if all women are to count alike."
            )
        if alike := next(filter(_WEIGHT.search, survey.layout.unused), None):
            survey.caution(
                "no weights",
                f"{survey.name}: the women are not weighted. If the column {quoted(alike)} holds "
                "sample weights, head it 'weight'.",
            )
        else:
            survey.remarks.append("no weights")
        return np.ones(len(survey.cells))
    values = survey.numbers("weight")
    survey.refuse("weight", ~(values >= 0) | np.isinf(values), "Give a weight of 0 or more.")
    if len(values) >= LARGE_SURVEY and (heavy := values > _MOST_WEIGHT * values.sum()).any():
        cause = f"That is over {_MOST_WEIGHT:.0%} of all the weights together. Check it."
        survey.caution("a very large weight", survey.about("weight", heavy, cause))
    is_divided = survey.layout.is_recode and 0 < float(values.max()) < 1000
    also = ", taken as already divided by a million" * is_divided
    survey.remarks.append(f"weighted by {survey.header('weight')}{also}")
    return values / 1e6 if survey.layout.is_recode and not is_divided else values


def all_women_factors(survey: Survey) -> np.ndarray:
    """All women over ever-married women, at each woman's age; 1 in a sample of all women."""
    role = "all_women_factor"
    if survey.layout.has("mv008"):
        survey.caution(
            "women in couples only",
            f"{survey.name} is a couples' recode, so the rates leave out women with no partner. "
            "For all women, give the women's recode, whose file name has IR in it.",
        )
    if role not in survey.cells or np.isnan(factors := survey.numbers(role)).all():
        if _is_ever_married(survey):
            survey.caution(
                "ever-married women only",
                f"{survey.name} is a sample of ever-married women (v020) with no all-women "
                "factor, so its rates are higher than those of all women. Add the column awfactt.",
            )
        return np.ones(len(survey.cells))
    none = 100 if survey.layout.is_recode else 1
    scale = f"Give {none} times all women over ever-married women".replace("1 times ", "")
    survey.refuse(role, ~(factors >= none) | np.isinf(factors), f"{scale}: {none} or more.")
    if factors.min() >= 100 * none:
        survey.refuse(role, factors > 0, f"{scale}: {1.25 * none:g} if four in five have married.")
    if (factors > none).any():
        survey.remarks.append(f"never-married women added by {survey.header(role)}, as childless")
    return factors / none


def _is_ever_married(survey: Survey) -> bool:
    texts = survey.distinct("ever_married")[1] if "ever_married" in survey.cells else []
    return any(re.match(r"1|ever", text.lower()) for text in texts)


def clusters(survey: Survey) -> np.ndarray | None:
    """Each woman's cluster, numbered from 0. Some recodes give them in v001 and not in v021."""
    remark = ""
    for role in (role for role in ("cluster", "field_cluster") if role in survey.cells):
        codes, texts = survey.distinct(role)
        names = np.array([text.removesuffix(".0") for text in texts], dtype=object)
        numbered, found = pd.factorize(pd.factorize(names)[0][codes])
        has_blanks = (names == "")[codes].any()
        if not has_blanks and len(found) >= FEWEST_CLUSTERS:
            survey.remarks.append(f"{len(found):,} clusters")
            return numbered
        cause = "has blanks" if has_blanks else f"has under {FEWEST_CLUSTERS} clusters"
        remark = remark or f"{survey.header(role)} {cause}, so intervals ignore it"
    survey.remarks.append(remark)
    return None


def within_ages(
    survey: Survey, ages: np.ndarray, counted: np.ndarray, max_age: int | None
) -> np.ndarray:
    """Which of the `counted` women are young enough.

    The oldest of them sets the model's last age, so a stray one, who is likely misdated, is named.
    """
    if max_age is not None and (older := int((counted & (ages > max_age)).sum())):
        survey.remarks.append(f"{older:,} over {max_age} left out")
        counted = counted & (ages <= max_age)
    sizes = np.bincount(ages[counted])
    if sizes.sum() < LARGE_SURVEY:
        return counted
    last_full = int(np.flatnonzero(sizes >= _THIN_COHORT * np.median(sizes[ages[counted]]))[-1])
    seen = np.flatnonzero(sizes[last_full:]) + last_full
    cause = f"but hardly any woman is over {last_full}"
    remedy = f"Mend the date, or leave out such women with max_age={last_full} (--max-age)."
    for beyond_gap in seen[1:][np.diff(seen) > _LONG_GAP][:1]:
        survey.refuse(
            "born",
            counted & (ages >= beyond_gap),
            lambda row: f"That makes her {ages[row]}, {cause}. {remedy}",
        )
    if len(seen) > 1:
        strays = counted & (ages > last_full)
        survey.caution(
            f"only {strays.sum():,} over {last_full}",
            survey.about(
                "born",
                strays,
                lambda row: (
                    f"That makes her {ages[row]}, {cause}, and each age counts equally in mean "
                    f"completed fertility. {remedy}"
                ),
            ),
        )
    return counted
