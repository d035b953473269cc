"""Women's answers on need and use, and the indicators that survey reports print from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovbirths.estimation.histories import Histories

# The codes of a DHS recode: v626a for need, and m10 for whether a birth was wanted.
UNMET_SPACING, UNMET_LIMITING, USING = 1, 2, (3, 4)
THEN, LATER, NO_MORE = 1, 2, 3
NO_METHOD = -1


@dataclass(frozen=True)
class Groups:
    """What the women are grouped `by`, the groups' `labels`, and each woman's `place` in them."""

    by: str
    labels: list[str]
    place: np.ndarray


@dataclass(frozen=True)
class Answers:
    """Checked answers, with an element or row for each woman of the birth histories.

    Attributes
    ----------
    need
        Her need, in the codes above. Any other number is no need.
    asked
        Whether she was asked about it. Some surveys ask only half of their women.
    method
        The row of her method in the table of methods, or `NO_METHOD`.
    modern, married
        Whether she uses a modern method, and whether she is in a union, or None if not known.
    wanted
        For each column of the histories' children, whether the birth was wanted; 0 if not known.
    """

    need: np.ndarray
    asked: np.ndarray
    method: np.ndarray
    modern: np.ndarray
    married: np.ndarray | None
    wanted: np.ndarray

    @property
    def unmet(self) -> np.ndarray:
        """Whether she wants to avoid a birth and uses no method."""
        return np.isin(self.need, (UNMET_SPACING, UNMET_LIMITING))

    @property
    def using(self) -> np.ndarray:
        """Whether her need is met."""
        return np.isin(self.need, USING)


def indicators(histories: Histories, answers: Answers, methods: pd.DataFrame) -> pd.DataFrame:
    """Use and need, in percent of all women and of the married."""
    uses = {"any_method": answers.method != NO_METHOD, "modern_method": answers.modern}
    uses |= {name: answers.method == row for row, name in enumerate(methods.index)}
    needs = {
        "unmet": answers.unmet,
        "unmet_spacing": answers.need == UNMET_SPACING,
        "unmet_limiting": answers.need == UNMET_LIMITING,
    }
    met = {"demand_satisfied": answers.using, "demand_satisfied_modern": answers.modern}

    def percents(weight: np.ndarray, factor: np.ndarray | int) -> pd.Series:
        """The never-married women whom the `factor` adds have no need and use no method."""
        asked = weight * answers.asked
        shares = [
            pd.DataFrame(uses).T @ weight / (weight * factor).sum(),
            pd.DataFrame(needs).T @ asked / (asked * factor).sum(),
            pd.DataFrame(met).T @ asked / (asked @ (answers.unmet | answers.using)),
        ]
        return 100 * pd.concat(shares)

    columns = {"all": percents(histories.weight, histories.all_women_factor)}
    if answers.married is not None:
        columns["married"] = percents(histories.weight * answers.married, 1)
    return pd.DataFrame(columns).rename_axis("indicator")
