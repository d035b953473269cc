"""Contraceptive methods: how long they are used, what a year of use costs, and their mix.

With d the share who stop within 12 months, and L the years that a method protects::

    k = -ln(1 - d)
    years used   T = (1 - exp(-k L)) / k,   or L when d = 0
    price          = start_cost / T + yearly_cost

A woman who stops is replaced by another, so a year of use takes 1 / T starts.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number
from markovbirths.errors import InputError, either
from markovbirths.phrases import phrase, together

Mix: TypeAlias = Mapping[str, float] | pd.Series | str

OTHER = "other"
COSTS = ["start_cost", "yearly_cost"]
FIGURES = ["failure", "discontinuation"]
METHOD_WORDS = {
    "pill": phrase("pill"),
    "iud": phrase("IUD"),
    "injectable": phrase("injectable"),
    "condom": phrase("condom"),
    "female_sterilization": phrase("female sterilization"),
    "male_sterilization": phrase("male sterilization"),
    "implant": phrase("implant"),
    "periodic_abstinence": phrase("periodic abstinence"),
    "withdrawal": phrase("withdrawal"),
    OTHER: phrase("other"),
}


@dataclass(frozen=True, eq=False)
class Offer:
    """The offered methods, with an element for each in every array.

    `starts` and `price` are for one year of use. `mix` is that of women who want no more children,
    and `spacers_mix` that of women who only want to wait.
    """

    names: pd.Index
    permanent: np.ndarray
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


class Methods(NamedTuple):
    """A checked `table` of methods, and which of its `FIGURES` are the user's own, or measured."""

    table: pd.DataFrame
    is_own: pd.DataFrame
    is_measured: pd.DataFrame | None = None

    def with_measured(self, figures: pd.DataFrame, is_measured: pd.DataFrame) -> "Methods":
        """With a calendar's `figures` in place of the bundled. A saved table gives them back."""
        figures, own = figures.reindex(self.table.index), self.table[FIGURES]
        is_own = self.is_own & ~np.isclose(own, figures, rtol=1e-12, atol=0)
        table = self.table.assign(**own.where(self.is_own | figures.isna(), figures))
        return Methods(table, is_own, is_measured.reindex(table.index, fill_value=False) & ~is_own)

    @property
    def origins(self) -> pd.DataFrame:
        """Whether each of the `FIGURES` is own, measured, partly so, published or assumed."""
        names = self.table.index
        stopping = np.where(names == "implant", "published", "assumed")
        origins = pd.DataFrame({"failure": "published", "discontinuation": stopping}, names)
        bundled = _bundled_methods().reindex(names)[FIGURES]
        is_bundled = np.isclose(self.table[FIGURES], bundled)
        origins = origins.mask(self.is_own & ~is_bundled, "own")
        if self.is_measured is None:
            return origins
        # A calendar with few users of a method still moves its figures.
        is_near = np.isclose(self.table[FIGURES], bundled, rtol=0.05, equal_nan=True)
        origins = origins.mask(~self.is_own & ~is_near, "partly measured")
        return origins.mask(self.is_measured, "measured")

    @property
    def caveat(self) -> str:
        """Which figures of the offered methods are measured, and which are not."""
        origins = self.origins[self.table["offered"] == 1]
        measured = [
            METHOD_WORDS[name] for name in origins.index[(origins == "measured").any(axis=1)]
        ]
        if measured:
            return phrase(
                "The survey's calendar measures failure or discontinuation for: {methods}. Other "
                "such rates are mostly published or assumed.",
                methods=together(measured, ", "),
            )
        if (origins == "assumed").any(axis=None):
            return phrase(
                "Failure rates are published ones, and discontinuation is mostly assumed."
            )
        return ""


@cache
def _bundled_methods() -> pd.DataFrame:
    return bundled.table("need", "methods", index_col="method")


def bundled_methods() -> pd.DataFrame:
    """The bundled table, by method."""
    return _bundled_methods().copy()


def has_bundled_prices(methods: pd.DataFrame) -> pd.Series:
    """For each offered method, whether its prices are still the bundled ones, in US dollars."""
    own = methods.loc[methods["offered"] == 1, COSTS]
    same = np.isclose(own, _bundled_methods().reindex(own.index)[COSTS], equal_nan=True)
    return pd.Series(same.all(axis=1), own.index)


def seem_other_money(methods: pd.DataFrame) -> bool:
    """Whether the prices that are the user's own are mostly over ten times the bundled ones."""
    in_dollars = has_bundled_prices(methods)
    own = methods.loc[in_dollars.index[~in_dollars], COSTS].sum(axis=1)
    multiples = (own / _bundled_methods()[COSTS].sum(axis=1, min_count=1)).dropna()
    return len(multiples) > 0 and multiples.median() > 10


def is_dollars(currency: str) -> bool:
    """Whether this is a name of the US dollar."""
    return str(currency).strip().upper() in ("$", "US$", "USD", "$US")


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
        column("permanent") == 1,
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
    shares = offered["mix"].fillna(0) if has_own else in_use.reindex(offered.index).fillna(0)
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
