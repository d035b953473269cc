"""A monthly model of conception, pregnancy and amenorrhea that makes birth matrices.

A susceptible woman conceives with the monthly chance f of her age. A share w of conceptions is
lost, which takes her out of risk for l months. The rest end in a birth g months later, followed by
amenorrhea of mean a. With f constant, births settle at the renewal rate

    (1 - w) / (1 / f + (1 - w) (g + a) + w l)    a month.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number, check_share, check_whole
from markovbirths._base.series import as_series, check_rows, check_values
from markovbirths.errors import InputError, argument
from markovbirths.planning.averted.acceptors import checked_method
from markovbirths.planning.averted.matrices import BirthMatrices
from markovbirths.planning.inputs import GROUP

Fecundability: TypeAlias = float | Mapping[int, float] | pd.Series

# Fitted to Venkatacharya's Table 1, and to nothing else, by benchmarks/fit_monthly_model.py.
_FITTED_AGES = range(15, 50, 5)
_FITTED_CHANCES = (0.0095, 0.0736, 0.1091, 0.0635, 0.0252, 0.0099, 0.0032)
_FITTED_AMENORRHEA = 18.4
_FITTED_AMENORRHEA_SPREAD = 10.7

_MOST_MONTHS = 120
# The share of acceptors who have just given birth. The others are susceptible.
_AFTER_BIRTH = {"salpingectomy": 1.0, "vasectomy": 0.5, "iucd": 0.0}


@dataclass(frozen=True, eq=False)
class MonthlyModel:
    """The biology of childbearing without contraception, month by month.

    The defaults of the first three inputs are fitted to Venkatacharya's Table 1, not measured.
    Those of the last three are assumed.

    Parameters
    ----------
    fecundability
        The monthly chance of conception at two or more exact ages, joined by straight lines.
        Marriage starts at the first age and childbearing ends at the last. One number holds from
        15 to 45.
    amenorrhea, amenorrhea_spread
        The mean and standard deviation of the months without risk after a birth, which follow a
        gamma distribution.
    loss
        The share of conceptions that end without a live birth.
    loss_months
        The months without risk after such a conception.
    gestation
        The months from conception to a live birth.

    References
    ----------
    K. Venkatacharya, "On the time trend of averted births due to various methods of family
    planning", a sequel to his article in *Demography* 8 (1971). The copy used names no journal.

    Examples
    --------
    Births settle at the renewal rate, here one every 10 + 9 + 11 months:

    >>> import markovbirths as mb
    >>> biology = mb.planning.MonthlyModel(0.1, amenorrhea=11, loss=0)
    >>> print(biology.matrices().naive.loc[35, 1].round(3))
    0.4
    """

    fecundability: Fecundability = field(
        default_factory=lambda: pd.Series(_FITTED_CHANCES, _FITTED_AGES)
    )
    _: KW_ONLY
    amenorrhea: float = _FITTED_AMENORRHEA
    amenorrhea_spread: float = _FITTED_AMENORRHEA_SPREAD
    loss: float = 0.15
    loss_months: int = 4
    gestation: int = 9

    def __post_init__(self) -> None:
        object.__setattr__(self, "fecundability", _checked_fecundability(self.fecundability))
        check_share(argument("loss"), self.loss)
        for name, least in (("loss_months", 0), ("gestation", 1)):
            months = check_whole(name, getattr(self, name), least=least, most=12)
            object.__setattr__(self, name, months)
        for name in ("amenorrhea", "amenorrhea_spread"):
            if check_number(argument(name), getattr(self, name), least=0) > _MOST_MONTHS:
                raise InputError(f"{argument(name)} is over {_MOST_MONTHS}. Give months, not days.")

    def matrices(self, method: str = "salpingectomy", *, width: int = GROUP) -> BirthMatrices:
        """The true and naive chances of birth for acceptors of a method.

        Salpingectomy follows a birth, an IUCD goes to a susceptible woman, and vasectomy is the
        mean of the two. The naive matrix is the fertility of women married at the first age.

        Parameters
        ----------
        method
            ``"salpingectomy"``, ``"vasectomy"`` or ``"iucd"``.
        width
            5 for age groups, which start at multiples of five, or 1 for single ages. As in the
            paper, a group's mean leaves out those past the last age, which overstates its last
            four years; single ages do not.

        Returns
        -------
        BirthMatrices
            Both matrices, marked as modeled.
        """
        method = checked_method(method)
        if check_whole("width", width) not in (1, GROUP):
            raise InputError(f"width is {width!r}. Give 5 for age groups or 1 for single ages.")
        knots = pd.Series(self.fecundability)
        ages = np.arange(knots.index[0], knots.index[-1])
        reached = ages[:, None] + np.arange(len(ages))  # by age at acceptance and year since
        true = self._births(ages, after_birth=_AFTER_BIRTH[method])
        [marital_fertility] = self._births(ages[:1], after_birth=0.0)
        naive = marital_fertility[np.minimum(reached, ages[-1]) - ages[0]]
        if max(true.max(), naive.max()) > 1:
            raise InputError(
                "With this biology women average more than one birth a year. Give a lower "
                f"{argument('fecundability')} or a longer {argument('amenorrhea')}."
            )

        def group_means(cells: np.ndarray) -> pd.DataFrame:
            groups = pd.Index(ages - ages % int(width), name="age")
            table = pd.DataFrame(cells, columns=range(1, len(ages) + 1)).where(reached <= ages[-1])
            years = range(1, ages[-1] - groups[0] + 2)
            return table.groupby(groups).mean().reindex(columns=years).fillna(0.0)

        note = "Both matrices are modeled, by the monthly model of conception and amenorrhea."
        return BirthMatrices(
            group_means(true), group_means(naive), method=method, modeled=True, notes=(note,)
        )

    def _births(self, ages: np.ndarray, after_birth: float) -> np.ndarray:
        """Births per woman (starting age, year), if the share `after_birth` has just delivered."""
        knots = pd.Series(self.fecundability)
        months = 12 * int(knots.index[-1] - knots.index[0])
        midmonth_ages = ages + (np.arange(months)[:, None] + 0.5) / 12
        chance = np.interp(midmonth_ages, knots.index, knots)
        amenorrhea = self._amenorrhea(months)
        # The chance that a conception is followed by 0, 1, 2, ... months without risk.
        pauses = (1 - self.loss) * np.concatenate([np.zeros(self.gestation), amenorrhea])[:months]
        pauses[self.loss_months : self.loss_months + 1] += self.loss
        conceptions = np.zeros_like(chance)
        susceptible = np.full(len(ages), 1.0 - after_birth)
        for month in range(months):
            # Women return to risk from the birth at the start, and from each conception since.
            returning = pauses[:month][::-1] @ conceptions[:month]
            susceptible += after_birth * amenorrhea[month] + returning
            conceptions[month] = chance[month] * susceptible
            susceptible -= conceptions[month]
        births = (1 - self.loss) * np.pad(conceptions, [(self.gestation, 0), (0, 0)])[:months]
        return births.reshape(-1, 12, len(ages)).sum(axis=1).T

    def _amenorrhea(self, months: int) -> np.ndarray:
        """The chance of 0, 1, 2, ... whole months, rounded in the way that keeps the mean."""
        from scipy.special import gammaincc

        mean, edges = self.amenorrhea, np.arange(months + 1.0)
        # `excess` is the mean time that amenorrhea lasts beyond each edge, E[max(X - edge, 0)].
        if mean == 0 or self.amenorrhea_spread < 1e-3:
            excess = np.maximum(mean - edges, 0)
        else:
            shape = (mean / self.amenorrhea_spread) ** 2
            scaled = edges * shape / mean
            excess = mean * gammaincc(shape + 1, scaled) - edges * gammaincc(shape, scaled)
        # Its second differences share each duration between the two nearest whole months.
        return np.maximum(np.diff(excess, n=2, prepend=mean + 1), 0)


def _checked_fecundability(given: Fecundability) -> pd.Series:
    name = argument("fecundability")
    if not isinstance(given, Mapping | pd.Series):
        given = dict.fromkeys((15, 45), check_share(name, given))
    knots = check_rows(as_series(given, name, "age"), name, "age", gaps=True)
    ages = [check_whole(f"An age of {name}", age, least=10, most=70) for age in knots.index]
    if ages[-1] - ages[0] < 2 * GROUP:
        raise InputError(
            f"{name} has the ages {ages}. Give ages from the start of marriage to the "
            "end of childbearing at least ten years later, like 15 and 45."
        )
    return check_values(knots, name, chance=True).rename("fecundability")
