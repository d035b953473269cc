"""The pregnancies, abortions and maternal deaths that go with the births averted.

With A the births averted, a the abortions for each unintended birth, M the maternal deaths for each
birth and Q the share of births that are unintended::

    pregnancies = A (1.2 + 1.1 a)        maternal deaths = M (0.92 A + 0.08 A / Q)

Miscarriages and stillbirths are taken as 20% of births and 10% of abortions, and 8% of maternal
deaths as due to abortion, after Adding It Up 2019 (Guttmacher Institute).
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_number, check_share
from markovbirths._base.formats import listed
from markovbirths.errors import InputError, argument
from markovbirths.phrases import phrase
from markovbirths.source import Caveat, Kind

_MOST_PREGNANCIES = 0.85  # in a year with no method, by Trussell
_FROM_ABORTION = 0.08
_MOST_DEATHS = 10_000  # per 100,000 births


class Health(NamedTuple):
    """A place's figures. `maternal_mortality` is per 100,000 births, and `unsafe` a share."""

    abortions_per_birth: float
    maternal_mortality: float
    unsafe: float

    def averted(self, births: float, net: float, rate: float, unintended: float) -> pd.Series:
        """`Program.health`, for `births` averted of which `net` never come.

        `rate` is a woman's unintended births a year with no method, and `unintended` is Q.
        """
        abortions = self.abortions_per_birth
        if rate:  # so that the pregnancies implied are possible
            abortions = min(abortions, max((_MOST_PREGNANCIES / rate - 1.2) / 1.1, 0))
        deaths = self.maternal_mortality / 100_000
        by_abortion = _FROM_ABORTION * births / unintended if births else 0.0
        effects = {
            "pregnancies": births * (1.2 + 1.1 * abortions),
            "abortions": births * abortions,
            "unsafe_abortions": births * abortions * self.unsafe,
            "maternal_deaths": deaths * ((1 - _FROM_ABORTION) * births + by_abortion),
            "maternal_deaths_for_good": deaths * ((1 - _FROM_ABORTION) * net + by_abortion),
        }
        return pd.Series(effects, name="averted")


@cache
def country_figures() -> pd.DataFrame:
    """The bundled figures on each country's need and health, by its name."""
    own = bundled.table("need", "countries", dtype={"ages_source": str})
    return own.merge(bundled.table("who", "who"), on="iso3").set_index("name")


def health_of(country: str, given: Mapping[str, Any]) -> tuple[Health | None, list[str]]:
    """The `given` figures, with the country's for those that are None, and the caveats on those."""
    own = {name: given[name] for name in Health._fields if given[name] is not None}
    for name, value in own.items():
        if name == "unsafe":
            own[name] = check_share(argument(name), value)
        else:
            own[name] = check_number(argument(name), value, least=0)
    if 0 < (deaths := own.get("maternal_mortality", 0)) < 0.1 or deaths > _MOST_DEATHS:
        raise InputError(
            f"{argument('maternal_mortality')} is {deaths:g}, but it is the deaths per 100,000 "
            "live births. Give a number like 380."
        )
    if country not in country_figures().index:
        lacking = [argument(name) for name in Health._fields if name not in own]
        if own and lacking:
            raise InputError(
                f"No health figures are bundled for these women, and all three are needed. Give "
                f"{listed(lacking)} too."
            )
        return (Health(**own) if own else None), []
    row = country_figures().loc[country]
    figures = row["abortions_per_birth"], row["maternal_mortality"], row["unsafe"] / 100
    caveats = {
        "abortions_per_birth": by_who(phrase("Abortions"), row["source"]),
        "maternal_mortality": phrase("Maternal deaths rest on WHO's modeled ratio for 2023."),
        "unsafe": phrase("The share of abortions that are unsafe is the region's, of 2010-14."),
    }
    return Health(*figures)._replace(**own), [caveats[name] for name in caveats if name not in own]


def by_who(what: str, source: str) -> str:
    """The caveat on a figure that is derived from WHO's, whose `source` may be other countries."""
    if source == "own":
        return phrase("{what} are derived from WHO's modeled rates for 2015-19.", what=what)
    if source == "subregion":
        return phrase("{what} are borrowed from WHO's modeled rates for neighbors.", what=what)
    text = phrase(
        "{what} are little more than a guess: WHO has no figure for this country, so the median of "
        "all others is used.",
        what=what,
    )
    return Caveat(text, Kind.GUESSED)
