"""What a program must order: users by method, their starts, units and cash.

A woman who stops is replaced by another. With T the years for which one start is used::

    starts = the growth in users + users / T
    cash   = starts start_cost + users (yearly_cost + service_cost)
"""

from functools import cache

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths.phrases import phrase
from markovbirths.planning.need.ledger import Terms, every_combination
from markovbirths.planning.need.methods import Offer

_UNIT_WORDS = {
    "cycles": phrase("cycles"),
    "doses": phrase("doses"),
    "condoms": phrase("condoms"),
    "implants": phrase("implants"),
    "IUDs": phrase("IUDs"),
    "procedures": phrase("procedures"),
}


@cache
def bundled_units() -> pd.DataFrame:
    """By method: the `unit` that is ordered, and its `units_per_year` or else `cyp_per_start`."""
    return bundled.table("need", "units", index_col="method")


def added_supplies(
    user_years: np.ndarray, limiting: np.ndarray, years: pd.Index, terms: Terms
) -> pd.DataFrame:
    """`Program.by_method`, from the user-years (year, group, age, parity)."""
    methods = terms.offer
    limiters = (user_years * limiting).sum(axis=(1, 2, 3))
    spacers = user_years.sum(axis=(1, 2, 3)) - limiters
    users = np.outer(limiters, methods.mix) + np.outer(spacers, methods.spacers_mix)
    last_year = np.vstack([np.zeros(len(methods.names)), users[:-1]])
    return _supplies(users, users - last_year + last_year * methods.starts, years, terms)


def current_supplies(
    users: np.ndarray, in_use: pd.Series, years: pd.Index, terms: Terms
) -> pd.DataFrame:
    """`Program.current_users`, from all modern `users` in each year and the one after.

    They get no starts of a permanent method. Its ten years are a credit and no duration, so the
    formula would order several times too many procedures.
    """
    methods = terms.offer
    users = np.outer(users, [in_use.get(name, 0.0) for name in methods.names])
    starts = np.diff(users, axis=0) + users[:-1] * methods.starts
    return _supplies(users[:-1], starts * ~methods.permanent, years, terms)


def _supplies(users: np.ndarray, starts: np.ndarray, years: pd.Index, terms: Terms) -> pd.DataFrame:
    methods, starts = terms.offer, np.maximum(starts, 0)
    known = bundled_units().reindex(methods.names)
    a_year, cyp = known["units_per_year"].to_numpy(), known["cyp_per_start"].to_numpy()
    columns = {
        "users": users,
        "starts": starts,
        "cost": users * (methods.price + terms.service_cost),
        "cash": starts * methods.start_cost + users * (methods.yearly_cost + terms.service_cost),
        "units": np.where(
            _is_ordered_by_start(methods), starts, users * np.nan_to_num(a_year, nan=1)
        ),
        "cyp": np.where(np.isnan(cyp), users, starts * cyp),
    }
    index = every_combination(year=years, method=methods.names)
    return pd.DataFrame(
        np.stack([*columns.values()], axis=-1).reshape(len(index), -1), index, [*columns]
    )


def _is_ordered_by_start(methods: Offer) -> np.ndarray:
    """A planner's own method is ordered by the start if a start has a price, else by the year."""
    known = bundled_units().reindex(methods.names)
    is_own = known["unit"].isna()
    return (known["cyp_per_start"].notna() | (is_own & (methods.start_cost > 0))).to_numpy()


def unit_names(methods: Offer) -> dict[str, str]:
    """What the `units` of each method are."""
    own = (
        phrase("starts") if one else phrase("years of use") for one in _is_ordered_by_start(methods)
    )
    known = bundled_units()["unit"]
    return {
        method: _UNIT_WORDS[known[method]] if method in known else otherwise
        for method, otherwise in zip(methods.names, own, strict=True)
    }
