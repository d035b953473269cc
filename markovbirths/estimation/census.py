"""Birth probabilities by age and parity from one census (Sarma, 1970, chapter IV).

Each wife bears children at a steady rate of her own, and the rates of an age group follow a gamma
distribution. Children ever born are then negative binomial, with mean m and variance m + a m^2,
and a woman who has had x births in t months of marriage has the expected monthly rate

    v(x) = m (1 + a x) / (1 + a m) / t.

Sarma's parameters are lambda = 1 / a and theta = 1 / (a m). Written with a, the Poisson case
a = 0 is an ordinary value and not a limit.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_number, check_whole
from markovbirths._base.labels import parity_label
from markovbirths.chain.tables import parity_columns
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import counted_ages, row_label
from markovbirths.estimation.census_result import CensusProbabilities

_MOST_DISPERSION = 100.0
_MOST_RISE = 30.0  # of the mean, over what it would be if the open parity were closed
_SHORTEST_INTERVAL = 6  # months of marriage for each birth, below which the unit must be wrong


def census_probabilities(
    women: pd.DataFrame | None = None,
    months_married: pd.Series | Mapping[Any, float] | Sequence[float] | None = None,
    *,
    wives_months_married: pd.Series | Mapping[Any, float] | Sequence[float] | None = None,
    max_parity: int = 5,
    degree: int | None = None,
) -> CensusProbabilities:
    """Estimate wives' monthly chances of a birth from children ever born.

    The method of R. S. S. Sarma, *Alternative Family Planning Strategies for India: A Simulation
    Experiment*, University of North Carolina, 1970, chapter IV. It assumes that fertility has not
    changed in the lifetime of the women counted.

    Parameters
    ----------
    women
        Ever-married women, as counts or shares: age groups like ``"20-24"`` by children ever born
        from 0, the last column open. If None, Sarma's table for Gujarat in 1962.
    months_married
        Mean months of marriage per ever-married woman: a Series with the same age groups, or a
        list in the order of the rows.
    wives_months_married
        The same for women still married, used in the adjustment. By default `months_married`.
    max_parity
        The open parity of the result, which takes the chance at its lower bound.
    degree
        Of the polynomial in age that smooths each parity. By default Sarma's, 3 for parities 0
        and 1 and 4 above, or as high as the groups allow.
    """
    if women is None:
        women = bundled.table("sarma", "gujarat_parities", index_col=0)
        gujarat = women.pop("months_married")
        months_married = gujarat if months_married is None else months_married
    observed, given = _shares(women)
    groups = sorted(given, key=lambda group: group.start)
    months = _months(months_married, "months_married", given)
    wives = months
    if wives_months_married is not None:
        wives = _months(wives_months_married, "wives_months_married", given)
    parities = np.arange(check_whole("max_parity", max_parity, least=1, most=30) + 1)
    if degree is not None:
        degree = check_whole("degree", degree, least=0, most=min(len(groups) - 1, 10))

    mean, dispersion = np.array([_fit(shares) for shares in observed.to_numpy()]).T
    for group, children, duration in zip(groups, mean, months, strict=True):
        if duration < _SHORTEST_INTERVAL * children:
            raise InputError(
                f"months_married: ages {row_label(group)} have {children:.2f} children in "
                f"{duration:g} months of marriage. If these are years, multiply them by 12."
            )
    width = observed.shape[1]
    expected = np.array(
        [expected_shares(*pair, width) for pair in zip(mean, dispersion, strict=True)]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        fit = {
            "mean": mean,
            "variance": mean + dispersion * mean**2,
            "shape": 1 / dispersion,
            "rate": 1 / (dispersion * mean),
            "misfit": np.abs(observed.to_numpy() - expected).sum(axis=1) / 2,
        }
    averages = over_marriage(mean, dispersion, months, parities)
    adjusted = within_groups(averages, wives)
    columns = pd.Index(parities, name="parity")
    ages = pd.RangeIndex(groups[0].start, groups[-1].stop, name="age")
    return CensusProbabilities(
        fit=pd.DataFrame(fit, observed.index),
        observed=observed,
        expected=pd.DataFrame(expected, observed.index, observed.columns),
        unadjusted=pd.DataFrame(averages, observed.index, columns),
        adjusted=pd.DataFrame(adjusted, observed.index, columns),
        monthly=pd.DataFrame(single_ages(adjusted, groups, degree), ages, columns),
    )


def over_marriage(
    mean: np.ndarray, dispersion: np.ndarray, months: np.ndarray, parities: np.ndarray
) -> np.ndarray:
    """v(x) of the formula above, by age group and parity: Sarma's equation 13."""
    return (1 + np.outer(dispersion, parities)) * (mean / (1 + dispersion * mean) / months)[:, None]


def within_groups(averages: np.ndarray, months: np.ndarray) -> np.ndarray:
    """Chances over the months that each group adds to the one before (Sarma's section 4.7).

    A woman is taken to have had one child fewer in the group before. A negative result becomes 0.
    """
    births = averages * months[:, None]
    earlier = births[:-1, np.maximum(np.arange(births.shape[1]) - 1, 0)]
    later = (births[1:] - earlier) / np.diff(months)[:, None]
    return np.vstack([averages[:1], later]).clip(min=0)


def single_ages(adjusted: np.ndarray, groups: Sequence[range], degree: int | None) -> np.ndarray:
    """A polynomial through the groups' middle ages, held level outside them and never below 0."""
    middles = np.array([np.mean(group) for group in groups])
    ages = np.arange(groups[0].start, groups[-1].stop).clip(middles[0], middles[-1])
    columns = []
    for parity, chances in enumerate(adjusted.T):
        power = min(3 if parity < 2 else 4, len(groups) - 1) if degree is None else degree
        columns.append(np.polynomial.Polynomial.fit(middles, chances, power)(ages))
    return np.column_stack(columns).clip(min=0)


def expected_shares(mean: float, dispersion: float, width: int) -> np.ndarray:
    """The negative binomial at parities 0 to ``width - 1``, the last open."""
    childless = np.exp(-np.log1p(dispersion * mean) / dispersion if dispersion else -mean)
    below = np.arange(width - 2)
    ratios = mean * (1 + dispersion * below) / (1 + dispersion * mean) / (below + 1)
    closed = np.cumprod(np.append(childless, ratios))
    return np.append(closed, max(0, 1 - closed.sum()))


def _fit(shares: np.ndarray) -> tuple[float, float]:
    """The mean and dispersion of greatest likelihood. The open parity counts as "that or more"."""
    from scipy import optimize, special

    if not shares[1:].any():
        return 0.0, 0.0

    def best_mean(dispersion: float) -> Any:
        def loss(log_mean: float) -> float:
            expected = expected_shares(np.exp(log_mean), dispersion, len(shares))
            return special.rel_entr(shares, expected.clip(min=1e-300)).sum()

        least = np.log(shares @ np.arange(len(shares)))  # the open parity can only raise it
        return optimize.minimize_scalar(
            loss, bounds=(least - 0.01, least + np.log(_MOST_RISE)), options={"xatol": 1e-8}
        )

    found = optimize.minimize_scalar(
        lambda log: best_mean(np.exp(log)).fun, bounds=np.log([1e-5, _MOST_DISPERSION])
    )
    dispersion = float(np.exp(found.x)) if found.fun < best_mean(0).fun else 0.0
    return float(np.exp(best_mean(dispersion).x)), dispersion


def _shares(women: object) -> tuple[pd.DataFrame, list[range]]:
    """Shares by first age and parity, and the ages of the rows in the order given."""
    if not isinstance(women, pd.DataFrame) or len(women) < 2 or women.shape[1] < 3:
        raise InputError(
            "women is not a table of age by children ever born. Give a pandas DataFrame with two "
            "or more age groups as its index, and three or more parities as its columns."
        )
    parities, groups = parity_columns(women.columns, "women"), counted_ages(women.index, "women")
    last, rows = max(parities), []
    for group, cells in zip(groups, women.to_numpy(object), strict=True):
        place = f"women: ages {row_label(group)}"
        counts = {
            parity: check_number(f"{place}, parity {parity_label(parity, last)}", cell, least=0)
            for parity, cell in zip(parities, cells, strict=True)
        }
        largest = max(counts.values()) or 1  # so that no sum overflows
        counts = {parity: count / largest for parity, count in counts.items()}
        total = sum(counts.values())
        if total == counts[last]:
            raise InputError(
                f"{place} have no women below parity {last}+, so nothing can be fitted. Join the "
                "group to its neighbor, or leave it out."
            )
        rows.append([counts[parity] / total for parity in range(last + 1)])
    index = pd.Index([group.start for group in groups], name="age")
    return pd.DataFrame(rows, index).sort_index().rename_axis(columns="parity"), groups


def _months(months: Any, name: str, groups: list[range]) -> np.ndarray:
    """The months of each of `groups`, in order of age."""
    if isinstance(months, pd.DataFrame) and months.shape[1] == 1:
        months = months.iloc[:, 0]
    wanted = ", ".join(row_label(group) for group in groups)
    if isinstance(months, pd.Series | Mapping):
        labels, values = counted_ages(months.keys(), name), [value for _, value in months.items()]
    else:
        listed = isinstance(months, list | tuple | range) or getattr(months, "ndim", 0) == 1
        labels, values = groups, list(months) if listed else []
    if len(values) != len(groups) or set(labels) != set(groups):
        raise InputError(
            f"{name} does not match the rows of women. Give the mean months of marriage for each "
            f"of the ages {wanted}."
        )
    ordered = [0.0]
    for group, value in sorted(zip(labels, values, strict=True), key=lambda pair: pair[0].start):
        place = f"{name}: ages {row_label(group)}"
        ordered.append(check_number(place, value))
        if not ordered[-2] < ordered[-1] <= 12 * group.stop:
            raise InputError(
                f"{place} have {value:g} months. Give more than {ordered[-2]:g}, since marriages "
                "lengthen with age, and fewer than those women have lived."
            )
    return np.array(ordered[1:])
