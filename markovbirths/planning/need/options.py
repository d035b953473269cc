"""What serving each segment in full would do, under the terms that a program was given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import (
    check_choice,
    check_number,
    check_several,
    check_share,
    check_whole,
)
from markovbirths._base.formats import count
from markovbirths.chain.arrays import ratio
from markovbirths.chain.changes import Labels, positions
from markovbirths.errors import InputError, argument, either
from markovbirths.phrases import phrase, together
from markovbirths.planning.need.health import health_of
from markovbirths.planning.need.ledger import (
    Cells,
    Ledger,
    Terms,
    calibrate,
    full_ledger,
    total_ledger,
    woman_years,
)
from markovbirths.planning.need.methods import (
    METHOD_WORDS,
    has_bundled_prices,
    offer,
    seem_other_money,
)
from markovbirths.planning.need.need import Need, parts_of
from markovbirths.source import Caveat, Kind

GroupLabels: TypeAlias = str | Iterable[str] | None

# US dollars for a user's year, beyond supplies: the median of Adding It Up 2019 for a current user.
SERVICE_COST = 7
_MOST_DOLLARS = 300  # for those services, past which they seem to be in other money
_MOST_YEARS = 50
_LATEST_START = 75  # years after a population's first
_OLD_SURVEY = 10  # years
_FEW_BIRTHS_A_PREGNANCY = 0.1


class Options:
    """The ledger at full reach, `full` by year and cell, `by_year` and segment, and `by_segment`.

    Attributes
    ----------
    years
        The program's, and those in which its postponed births come.
    lived
        The woman-years in each of those, by cell.
    chosen
        Which cells may be served.
    """

    def __init__(self, need: Need, given: Mapping[str, Any]) -> None:
        if not isinstance(need, Need):
            raise InputError(
                f"need is of type {type(need).__name__}, not a Need. Make one with "
                "mb.datasets.country_need(name) or mb.read_need(survey)."
            )
        self.need = need
        self.cells, self.basis = cells, basis = parts_of(need)
        self.terms = terms = _terms(need, given, is_survey=basis.sample is not None)
        self.chosen = _chosen(need, given["groups"], given["ages"], given["parities"])
        self.health, self._about_health = health_of(basis.health_country, given)
        start = self._start(given["start"])
        self.years = pd.RangeIndex(start, start + terms.years + terms.wait + 1, name="year")
        self._women, births = basis.projected(range(start, self.years.stop))
        self.lived = lived = woman_years(cells, len(self.years), self._women)
        self.births = (lived * cells.rates).sum(axis=(1, 2, 3)) if births is None else births
        fit = calibrate(cells, lived[0], terms, basis.segments)
        self.births_per_pregnancy = float(fit.births_per_pregnancy)
        self.full = full_ledger(cells, lived, terms, fit)
        self.by_year = Ledger(*self._summed(self.full))
        self.by_segment = Ledger(*(entry.sum(axis=0) for entry in self.by_year))

    def _start(self, start: object) -> int:
        if start is None:
            return self.need.year
        year = check_whole(argument("start"), start)
        if self.basis.population is not None:
            first = self.basis.population.year
            if not first <= year <= first + _LATEST_START:
                raise InputError(
                    f"{argument('start')} is {year}, but the population is counted from {first}. "
                    f"Give a calendar year from {first} to {first + _LATEST_START}."
                )
        return year

    def _summed(self, full: Iterable[np.ndarray]) -> list[np.ndarray]:
        return [self.basis.segments.summed(entry * self.chosen) for entry in full]

    def redrawn(self, cells: Cells) -> np.ndarray:
        """`by_segment` for many draws of the cells, as an array (draw, entry, segment)."""
        lived = woman_years(cells, self.terms.years, self._women)
        fit = calibrate(cells, lived[0], self.terms, self.basis.segments)
        return np.stack(self._summed(total_ledger(cells, lived, self.terms, fit)), axis=-2)

    @cached_property
    def unintended_share(self) -> float:
        """The share of the first year's births that are unintended."""
        births = self.lived[0] * self.cells.rates
        return float(ratio((births * self.cells.unintended).sum(), births.sum()))

    @cached_property
    def baselines(self) -> dict[str, float]:
        """Modern prevalence today, among `all` women and the `married`; NaN if it is not known."""
        percents = self.need.indicators.loc["modern_method"]
        return {among: percents.get(among, np.nan) / 100 for among in ("all", "married")}

    @cached_property
    def rise_per_user(self) -> dict[str, np.ndarray]:
        """By year, what one more user adds to each of those. The married gain with their need."""
        women = self.lived.sum(axis=(1, 2, 3))
        in_need = (self.lived * self.cells.unmet).sum(axis=(1, 2, 3))
        married = self.need.indicators.loc["unmet"].get("married", np.nan) / 100
        return {"all": ratio(np.ones(1), women), "married": ratio(np.array(married), in_need)}

    @property
    def about_level(self) -> str:
        """What sets the size of the effect, if that is not the births that are unintended."""
        if self.births_per_pregnancy == 1:
            return phrase(
                "Unintended births are more than need and failures can explain, so the assumed "
                "rate of pregnancy alone sets the effect."
            )
        if 0 < self.births_per_pregnancy < _FEW_BIRTHS_A_PREGNANCY:
            return phrase(
                "Few unintended pregnancies seem to end in a birth, so the figures for abortions "
                "set the effect."
            )
        return ""

    @cached_property
    def caveats(self) -> list[str]:
        """What every program under these terms rests on, beyond its need."""
        caveats = [
            self._whose_health(),
            *self._about_health,
            self.basis.methods.caveat,
            *self._about_costs(),
            self.about_level,
        ]
        surveyed = self.basis.survey_year
        if surveyed is not None and self.years[0] - surveyed > _OLD_SURVEY:
            text = phrase(
                "The survey is from {year}, {gap} years before the plan starts. Need and use may "
                "have changed much since then.",
                year=surveyed,
                gap=self.years[0] - surveyed,
            )
            caveats.append(Caveat(text, Kind.OLD_SURVEY))
        return list(filter(None, caveats))

    def _whose_health(self) -> str:
        place = self.basis.health_country
        if not self._about_health or place == self.basis.country:
            return ""
        return phrase(
            "The figures on health are those of the survey's country, {place}.", place=place
        )

    def _about_costs(self) -> list[str]:
        in_dollars, service = has_bundled_prices(self.need.methods), self.terms.service_cost
        # A figure in dollars among prices that seem to be in other money makes the costs wrong.
        kind = Kind.INPUT if seem_other_money(self.need.methods) else Kind.STATED
        caveats: list[str] = []
        if in_dollars.all():
            caveats.append(phrase("Supplies are at Kenya's prices of 2015, in US dollars."))
        elif in_dollars.any():
            names = together([METHOD_WORDS[name] for name in in_dollars.index[in_dollars]], ", ")
            text = phrase(
                "These still have the bundled prices, in US dollars: {names}.", names=names
            )
            caveats.append(Caveat(text, kind))
        if not service and in_dollars.all():
            text = phrase(
                "Costs are supplies only. Staff and clinics can cost several times as much."
            )
        elif not service:
            text = phrase(
                "Costs are supplies only, unless the prices given include staff and clinics."
            )
        elif service == SERVICE_COST and in_dollars.all():
            text = phrase(
                "Services are assumed to cost {cost} dollars a user a year.", cost=SERVICE_COST
            )
        elif service == SERVICE_COST:
            text = phrase(
                "Services are assumed to cost {cost} US dollars a user a year. If your prices are "
                "in another currency, give that cost in it too.",
                cost=SERVICE_COST,
            )
            text = Caveat(text, kind)
        elif service > _MOST_DOLLARS and in_dollars.all():
            text = phrase(
                "Services cost {cost:,.0f} a user a year, but the prices of supplies are in US "
                "dollars. If that is another currency, give your prices in it too.",
                cost=service,
            )
            text = Caveat(text, Kind.INPUT)
        else:
            return caveats
        return [*caveats, text]


def _terms(need: Need, given: Mapping[str, Any], is_survey: bool) -> Terms:
    if not isinstance(cautious := given.get("childless_as_mothers", False), bool | np.bool_):
        raise InputError(f"childless_as_mothers is {cautious!r}. Give True or False.")
    years = check_whole(argument("years"), given["years"], least=1, most=_MOST_YEARS)
    delay, service_cost = given["delay"], given["service_cost"]
    delay = years - 1 if delay is None else check_number(argument("delay"), delay, least=0)
    if delay > years - 1:
        raise InputError(
            f"{argument('delay')} is {delay:g}, so a program of {count(years, 'year')} would end "
            f"before it is in full force. Give {f'{years - 1} or less' if years > 1 else 0}, or "
            f"more {argument('years')}."
        )
    if service_cost is None:
        service_cost = 0 if is_survey else SERVICE_COST
    if given["mix"] is None and "mix" not in need.methods and not need.mix.any():
        raise InputError(
            f"{need.source.name} has no users of an offered method, so there is no mix for new "
            "users to follow. Give the whole survey, with all its women; or give "
            f"{either('mix', 'a column mix in --methods')}."
        )
    return Terms(
        offer(need.methods, need.mix if given["mix"] is None else given["mix"]),
        years=years,
        delay=delay,
        service_cost=check_number(argument("service_cost"), service_cost, least=0),
        wait=check_whole(argument("wait"), given["wait"], least=0, most=_MOST_YEARS),
        returning=check_share(argument("returning"), given["returning"]),
        pregnancy_rate=check_share(argument("pregnancy_rate"), given["pregnancy_rate"]),
    )


def _chosen(need: Need, groups: GroupLabels, ages: Labels, parities: Labels) -> np.ndarray:
    """Which cells (group, age, parity) may be served."""
    names = list(need.models)
    model = need.models[names[0]]
    listed = names if groups is None else check_several("groups", groups)
    chosen = np.zeros((len(names), len(model.ages), len(model.parities)), dtype=bool)
    places = [names.index(check_choice("A group", str(group), names)) for group in listed]
    rows = positions(ages, model.ages, "ages")
    chosen[np.ix_(np.array(places), rows, positions(parities, model.parities, "parities"))] = True
    return chosen
