"""Contraceptive methods: how long they are used, what a year of use costs, and their mix.

With d the share who stop within 12 months, and L the years that a method protects::

    k = -ln(1 - d)
    years used   T = (1 - exp(-k L)) / k,   or L when d = 0
    price          = start_cost / T + yearly_cost

A woman who stops is replaced by another, so a year of use takes 1 / T starts.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number
from markovbirths.errors import InputError, either

Mix: TypeAlias = Mapping[str, float] | pd.Series | str

OTHER = "other"
COSTS = ["start_cost", "yearly_cost"]


@dataclass(frozen=True, eq=False)
class Offer:
    """The offered methods, with an element for each in every array.

    `starts` and `price` are for one year of use. `mix` is that of women who want no more children,
    and `spacers_mix` that of women who only want to wait.
    """

    names: pd.Index
    failure: np.ndarray
    start_cost: np.ndarray
    yearly_cost: np.ndarray
    starts: np.ndarray
    mix: np.ndarray
    spacers_mix: np.ndarray

    @property
    def price(self) -> np.ndarray:
        return self.start_cost * self.starts + self.yearly_cost

    def mean(self, figures: np.ndarray, limiting: np.ndarray) -> np.ndarray:
        """The methods' `figures`, averaged over women of whom `limiting` want no more children."""
        for_spacers = figures @ self.spacers_mix
        return for_spacers + limiting * (figures @ self.mix - for_spacers)


def bundled_methods() -> pd.DataFrame:
    """The bundled table, by method."""
    return bundled.table("need", "methods", index_col="method")


def as_bundled(methods: pd.DataFrame, columns: list[str]) -> pd.Series:
    """For each offered method, whether its `columns` still hold the bundled figures."""
    own = methods.loc[methods["offered"] == 1, columns]
    same = np.isclose(own, bundled_methods().reindex(own.index)[columns], equal_nan=True)
    return pd.Series(same.all(axis=1), own.index)


def offer(methods: pd.DataFrame, mix: Mix) -> Offer:
    """The offered rows of a checked table, in the shares of `mix`."""
    offered = methods["offered"].to_numpy() == 1

    def column(name: str) -> np.ndarray:
        return methods[name].to_numpy(float)[offered]

    names = methods.index[offered]
    shares = _shares(mix, list(names))
    reversible = shares * (1 - column("permanent"))
    if not reversible.any():
        raise InputError(
            f"The mix holds only permanent methods ({', '.join(names[shares > 0])}), so it has "
            f"nothing for women who only want to wait. In {_home()}, give a share to a method "
            "that a woman can stop."
        )
    return Offer(
        names,
        column("failure"),
        column("start_cost"),
        column("yearly_cost"),
        starts=_starts(column("discontinuation"), column("years_of_protection")),
        mix=shares / shares.sum(),
        spacers_mix=reversible / reversible.sum(),
    )


def _starts(discontinuation: np.ndarray, years_of_protection: np.ndarray) -> np.ndarray:
    """1 / T: the starts that keep one woman using a method for a year."""
    life = np.where(np.isnan(years_of_protection), np.inf, years_of_protection)
    starts, stops = 1 / life, discontinuation > 0
    k = -np.log1p(-discontinuation[stops])
    starts[stops] = k / (1 - np.exp(-k * life[stops]))
    return starts


def default_mix(methods: pd.DataFrame, in_use: pd.Series) -> pd.Series:
    """The shares of the offered methods: the table's own if it has any, or those `in_use`."""
    offered = methods[methods["offered"] == 1]
    has_own = "mix" in offered and offered["mix"].notna().any()
    shares = offered["mix"].fillna(0) if has_own else in_use[offered.index]
    return (shares / (shares.sum() or 1)).rename("mix").rename_axis("method")


def _shares(mix: Mix, offered: list[str]) -> np.ndarray:
    if isinstance(mix, str):
        mix = {mix: 1.0}
    if not isinstance(mix, Mapping | pd.Series):
        raise InputError(
            f"mix is of type {type(mix).__name__}. Give shares by method, as in "
            "{'implant': 0.6, 'pill': 0.4}."
        )
    shares = np.zeros(len(offered))
    for method, share in mix.items():
        if check_number(f"The mix's share of {method}", share, least=0) > 0:
            shares[offered.index(check_choice("An offered method", method, offered))] += share
    if not shares.any():
        raise InputError(f"The mix is 0 for every offered method. In {_home()}, give one a share.")
    return shares


def _home() -> str:
    return either("mix, or the column 'mix' of methods", "the column 'mix' of --methods")
