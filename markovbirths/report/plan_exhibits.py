"""What a plan's page and its workbook show, in a planner's words and in her language."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from markovbirths._base.formats import in_full
from markovbirths.chain.arrays import ratio
from markovbirths.errors import InputError, argument
from markovbirths.phrases import phrase
from markovbirths.planning.need.alternatives import Alternatives
from markovbirths.planning.need.intervals import DRAWS, Interval
from markovbirths.planning.need.methods import METHOD_WORDS, has_bundled_prices, is_dollars
from markovbirths.planning.need.outcome import Outcome
from markovbirths.planning.need.supplies import unit_names
from markovbirths.report.language import Language
from markovbirths.report.svg import Line, bar_chart, column_chart, line_chart
from markovbirths.source import Kind, of_kind

GOAL_NAMES = {
    "given": phrase("As given"),
    "even": phrase("Spread evenly"),
    "averted": phrase("Most averted"),
    "prevented": phrase("Most prevented"),
}
PREVALENCE = {
    "all": phrase("Modern contraceptive prevalence (mCPR), all women"),
    "married": phrase("Modern contraceptive prevalence (mCPR), married women"),
}
INDICATORS = {
    "any_method": phrase("Use any method"),
    "modern_method": phrase("Use a modern method"),
    "unmet": phrase("Have unmet need"),
    "unmet_spacing": phrase("Unmet need, want to wait"),
    "unmet_limiting": phrase("Unmet need, want no more"),
    "demand_satisfied": phrase("Demand satisfied"),
    "demand_satisfied_modern": phrase("Demand satisfied by modern methods"),
}
ORIGINS = {
    "own": phrase("yours"),
    "measured": phrase("measured"),
    "partly measured": phrase("partly measured"),
    "published": phrase("published"),
    "assumed": phrase("assumed"),
}
VOLUNTARY = phrase(
    "The plan serves only women who want to avoid a birth and use no method. Whether to use one, "
    "and which, is each woman's own choice: no number here is a quota."
)
NO_QUOTA = phrase(
    "The mix is a forecast for buying supplies, never a quota. Each woman chooses her own method."
)
ABOUT_METHODS = phrase(
    "The mix is that of women who want no more children; those who want to wait share the methods "
    "that are not permanent. Measured figures are from the survey's calendar. Published failure "
    "rates are mostly from Polis and others (2016). Assumed figures have not been checked against "
    "a source."
)
SMALL_GROUPS = phrase(
    "* Few births were sampled in this group, so it borrows from the whole survey. Small gaps "
    "between such groups may be chance."
)
LIMITS = (
    phrase(
        "The effect is probably understated. It rests on the births that mothers call unintended, "
        "and many say afterward that a birth was wanted."
    ),
    phrase(
        "The split into births prevented and postponed is rough, above all with no survey of your "
        "own."
    ),
    phrase(
        "Added users are all new and have average risk. They gain at once, though some are "
        "pregnant or have just given birth."
    ),
    phrase(
        "The risk by age is probably too high at 15-19, and too low at 30-39 and in large "
        "families. Only the total averted is held below the unintended births; that of one age "
        "group, mostly 45-49, may pass its own."
    ),
    phrase("Without the plan, prevalence is held flat."),
    phrase(
        "Costs are not discounted. A budget limits the cost, which spreads the price of a start "
        "over its years of use, so more cash is needed."
    ),
    phrase(
        "Abortions and maternal deaths follow from national ratios. Do not rank places or ages by "
        "them."
    ),
)
_NEED_CREDIT = phrase(
    "Need, use and method mix are adapted from surveys compiled by Track20 (Avenir Health) and the "
    "UN Population Division."
)
_HEALTH_CREDIT = phrase(
    "Bundled figures on unintended births, abortions and maternal deaths are adapted from WHO's "
    "Global Health Observatory, and those on unsafe abortion from Ganatra and others (2017). No "
    "publisher has reviewed them."
)
_GROUPINGS = {
    "region": phrase("region"),
    "residence": phrase("residence"),
    "education": phrase("education"),
    "wealth": phrase("wealth"),
}
_OLDER_FROM = 35  # the one age at which the evidence shows risk to fall
_CLEAR_GAP = 1.3  # between two groups' effects for the cost: twice the error of a group's risk
_MOST_NAMED = 3
MOST_BARS = 60


class Exhibits:
    """The `plans` around one program, in one `language`.

    `currency` is a sign like ``$`` or a code like ``KES``. It is empty if it is not known.
    """

    def __init__(
        self, plans: Alternatives, language: Language, title: str | None, currency: str | None
    ) -> None:
        self.plans, self.program, self.need = plans, plans.program, plans.program.need
        self.language, self.say = language, language.say
        self.terms = plans.own.options.terms
        self.years = plans.own.options.years[: self.terms.years]
        self.in_dollars = bool(has_bundled_prices(self.need.methods).all())
        if currency is not None and self.in_dollars and not is_dollars(currency):
            raise InputError(
                f"{argument('currency')} is {currency!r}, but the prices are the bundled ones, in "
                f"US dollars. Give prices in that currency with {argument('methods')}, or leave it "
                "out."
            )
        self.currency = (
            ("$" if self.in_dollars else "") if currency is None else str(currency).strip()
        )
        self.span = "-".join(map(str, self.years[[0, -1]].unique()))
        place = plans.own.options.basis.country or self.need.source.name
        self.title = title or self.say(
            "Family planning: {place}, {years}", place=place, years=self.span
        )
        self.by = language.translated(_GROUPINGS.get(self.need.by, self.need.by))
        self.interval: Interval | None = None
        self._units = unit_names(self.terms.offer)

    def draw_interval(self, draws: int = DRAWS) -> None:
        """Find the `interval`, if the plan rests on a survey and averts anything."""
        if draws and self.program.averted and self.plans.own.options.basis.sample:
            self.interval = self.program.interval(draws)

    def money(self, amount: float, digits: int = 2) -> str:
        return "-" if pd.isna(amount) else self._in_currency(self.language.rounded(amount, digits))

    def _in_currency(self, number: str) -> str:
        if self.currency[-1:].isalpha():
            return self.say("{code} {amount}", code=self.currency, amount=number)
        return self.say("{sign}{amount}", sign=self.currency, amount=number).strip()

    def chosen(self, amount: float) -> str:
        """A target or a budget that someone chose, with a third figure if it has one."""
        if self.plans.is_target:
            return self.language.numeral(f"{100 * amount:.4g}%")
        return self.budget(amount)

    def budget(self, amount: float) -> str:
        if amount < 100:
            return self._in_currency(self.language.numeral(in_full(amount, 3)))
        return self.money(amount, 2 if float(f"{amount:.2g}") == float(f"{amount:.3g}") else 3)

    def points(self, rise: float) -> str:
        """A rise in a share, in percentage points."""
        if 0 < rise < 0.0005:
            return self.say("under {least:.1f} points", least=0.1)
        points = f"{100 * rise:.0f}" if rise >= 0.0995 else f"{100 * rise:.1f}"
        return self.say("+{rise} points", rise=self.language.numeral(points))

    @property
    def is_beyond_uptake(self) -> bool:
        """Whether the target needs so many women that every goal gives the even plan."""
        return bool(of_kind(self.program.caveats, Kind.BEYOND_UPTAKE))

    @cached_property
    def about_health(self) -> str:
        """The few words under a figure of health: how sure it is, and the years that it sums."""
        if of_kind(self.program.caveats, Kind.GUESSED):
            return self.say("a guess, {years}", years=self.span)
        return self.say("modeled, {years}", years=self.span)

    def answer(self, outcome: Outcome, amount: float) -> str:
        """The sentence that a page and a workbook open on."""
        totals, language = outcome.totals, self.language
        if self.plans.is_target:
            values = {
                "before": language.percent(outcome.baselines[self.plans.among], 1),
                "target": self.chosen(amount),
                "year": self.years[-1],
                "cost": self.money(totals["cost"]),
            }
            if self.plans.among == "married":
                return self.say(
                    "Raising married women's modern prevalence from {before} to {target} by {year} "
                    "costs {cost}.",
                    **values,
                )
            return self.say(
                "Raising modern prevalence from {before} to {target} by {year} costs {cost}.",
                **values,
            )
        if not totals["user_years"]:
            if not amount:
                return self.say("With no budget, no woman is served and no birth is averted.")
            return self.say(
                "No woman is served, since none of those chosen has unmet need and would take up a "
                "method."
            )
        cost = (
            self.money(totals["cost"]) if totals["cost"] < 0.995 * amount else self.budget(amount)
        )
        if totals["women_served"] < 1.5:
            return self.say("Spending {cost} serves one woman a year, or fewer.", cost=cost)
        women = language.whole(totals["women_served"])
        return self.say("Spending {cost} serves {women} more women a year.", cost=cost, women=women)

    def method_name(self, method: str) -> str:
        """``Female sterilization`` for ``female_sterilization``. A planner's own keeps its name."""
        return _capital(self.language.translated(METHOD_WORDS.get(method, method)))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """`by_group`. A bare code is named with its column, and a small group has a star."""
        names = []
        for label, is_small in self.need.groups["small"].items():
            name = f"{self.by} {label}" if label.isdecimal() else self.language.translated(label)
            names.append(_capital(name) + ("*" if is_small else ""))
        return self.program.by_group.set_axis(names if self.need.by else [self.say("All women")])

    @cached_property
    def best_groups(self) -> list[str]:
        """The few groups in which an even plan averts most for its cost, if any clearly do."""
        options = self.plans.own.options
        full, summed = options.by_segment, options.basis.segments.by_group
        averted, cost = summed(full.averted), summed(full.cost)
        value = pd.Series(ratio(averted, cost, np.nan), self.groups.index)
        is_better = value > max(ratio(averted.sum(), cost.sum()), _CLEAR_GAP * value.min())
        return list(value[is_better].nlargest(_MOST_NAMED).index)

    @cached_property
    def supplies(self) -> pd.DataFrame:
        """By (method, year): the added users' columns, and today's, which end in ``_today``."""
        table = self.program.by_method.join(self.program.current_users.add_suffix("_today"))
        users = (table["users"] + table["users_today"]).groupby("method", sort=False).sum()
        return table.swaplevel().loc[list(users[users > 0].sort_values(ascending=False).index)]

    def ordered(self, method: str) -> str:
        """A method with the unit that it is ordered in."""
        name, unit = self.method_name(method), self.language.translated(self._units[method])
        return _capital(unit) if unit.lower().startswith(name.lower()) else f"{name} ({unit})"

    @property
    def about_supplies(self) -> str:
        """What the supplies and their cash hold, and what they leave out."""
        held = self.say("Cash pays for supplies only.")
        if self.terms.service_cost:
            held = self.say("Cash pays for supplies and services.")
        return f"{held} " + self.say(
            "Today's users include the clients of private providers, and get no new "
            "sterilizations. Wastage, stocks and methods that are not offered are left out."
        )

    @property
    def sources(self) -> list[str]:
        """The credits of the bundled figures that the plan uses."""
        options, credits = self.plans.own.options, list[str]()
        if options.basis.sample is None:
            credits.append(_NEED_CREDIT)
        if options.basis.sample is None or (options.health and options.basis.health_country):
            credits.append(_HEALTH_CREDIT)
        return credits

    @cached_property
    def offered(self) -> pd.DataFrame:
        """The offered methods, with the `price` of a year's use and their figures' origins."""
        origins = self.plans.own.options.basis.methods.origins
        origins = origins.map(lambda origin: self.language.translated(ORIGINS[origin]))
        offered = self.program.methods.loc[self.terms.offer.names]
        return offered.assign(price=self.terms.offer.price).join(origins.add_suffix("_is"))

    @cached_property
    def assumptions(self) -> dict[str, Outcome]:
        return self.plans.assumptions()

    def changing(self, *measures: str) -> dict[str, Outcome]:
        """The plan, and those of its `assumptions` that change any of these totals, by name."""
        plan = self.plans.own
        return {self.say("As planned"): plan} | {
            self.language.translated(name): other
            for name, other in self.assumptions.items()
            if not all(math.isclose(other.totals[key], plan.totals[key]) for key in measures)
        }

    def named(self, goals: Mapping[str, Outcome]) -> dict[str, Outcome]:
        """Outcomes by goal, under the goals' names."""
        return {self.language.translated(GOAL_NAMES[goal]): goals[goal] for goal in goals}

    def by_age(self, by_segment: np.ndarray) -> np.ndarray:
        """The sums for women under 35, and for the rest."""
        is_older = self.plans.own.options.basis.segments.first_ages >= _OLDER_FROM
        return np.bincount(is_older, by_segment, minlength=2)

    def younger_share(self, outcome: Outcome) -> float:
        """The share of the women served who are under 35."""
        served = self.by_age(outcome.by_segment.user_years)
        return float(ratio(served[0], served.sum(), np.nan))

    def prevalence_chart(self, outcome: Outcome, highest: float) -> Markup:
        """Prevalence by year with and without the plan, on a scale that reaches the `highest`."""
        among, percent = self.plans.among, self.language.percent
        before, planned = outcome.baselines[among], outcome.prevalence(among)
        years = list(self.years)
        if not self.terms.delay:  # so that the rise shows, when no year is a baseline year
            years, planned = [years[0] - 1, *years], np.append(before, planned)
        curves = [
            Line(self.say("With the plan"), pd.Series(planned, years)),
            Line(self.say("Without it"), pd.Series(before, years), "gray", "dashed"),
        ]
        alt = self.say(
            "With the plan, prevalence goes from {before} to {after} in {year}.",
            before=percent(before, 1),
            after=percent(planned[-1], 1),
            year=years[-1],
        )
        room = max(highest - before, 0.001)
        return line_chart(
            curves,
            alt,
            y_span=(max(before - room / 5, 0), before + room),
            show_y=lambda share: self.language.numeral(f"{100 * share:.4g}%"),
        )

    def cost_chart(self, outcome: Outcome) -> Markup:
        """Each year's cost, with the baseline year named."""
        names = list(map(str, self.years))
        if self.terms.delay:
            names[0] = self.say("{year}, baseline year", year=self.years[0])
        cost = pd.Series(outcome.by_year.cost, names)
        if len(cost) <= 6:
            return self._bars(cost, self.say("Cost by year"), list(map(self.money, cost)))
        alt = self.say("The last year costs {cost}.", cost=self.money(cost.iloc[-1]))
        return column_chart(cost.set_axis(self.years), alt, show_y=self.language.short)

    def _bars(
        self, values: pd.Series | pd.DataFrame, about: str, texts: Sequence[str], **how: Any
    ) -> Markup:
        """Bars that end in `texts`, which also make their text alternative."""
        rows = "; ".join(f"{name}: {text}" for name, text in zip(values.index, texts, strict=True))
        return bar_chart(values, f"{about}. {rows}.", texts=texts, **how)

    def births_chart(self, outcomes: Mapping[str, Outcome]) -> Markup:
        """The births that each of some plans averts, and the part of them that never comes."""
        whole, totals = self.language.whole, [outcome.totals for outcome in outcomes.values()]
        table = pd.DataFrame(
            [(one["net"], one["averted"] - one["net"]) for one in totals],
            list(outcomes),
            [self.say("Never come"), self.say("Come later")],
        )
        texts = [f"{whole(one['averted'])} ({whole(one['net'])})" for one in totals]
        about = self.say("Births averted (of them, those that never come)")
        return self._bars(table, about, texts, colors=("blue", "sky"))

    def costs_chart(self, outcomes: Mapping[str, Outcome]) -> Markup:
        """What each of some plans costs."""
        cost = pd.Series({name: outcome.totals["cost"] for name, outcome in outcomes.items()})
        return self._bars(cost, self.say("Cost"), list(map(self.money, cost)))

    def need_chart(self) -> Markup:
        """The last year's women with unmet need at two broad ages, served and not."""
        own, whole = self.plans.own, self.language.whole
        unmet = self.by_age(own.unmet[-1])
        served = self.by_age(own.by_segment.final_users)
        table = pd.DataFrame(
            {self.say("Served"): served, self.say("Not served"): (unmet - served).clip(min=0)},
            [self.say("Under 35"), self.say("35 and over")],
        )
        texts = [
            self.say("{share} of {women}", share=self.language.percent(share), women=whole(women))
            for share, women in zip(ratio(served, unmet), unmet, strict=True)
        ]
        about = self.say("Women with unmet need, and the share served")
        return self._bars(table, about, texts, colors=("blue", "gray pale"))

    def groups_chart(self) -> Markup:
        """Each group's prevalence today, and what the plan adds. Of many, those it serves most."""
        groups, percent = self.groups, self.language.percent
        if len(groups) > MOST_BARS:
            groups = groups.nlargest(MOST_BARS, "women_served")
        before, after = groups["modern_before"], groups["modern_after"]
        table = pd.DataFrame(
            np.column_stack([before, after - before]),
            groups.index,
            [self.say("Today"), self.say("Added by the plan")],
        )
        texts = [
            self.say("{before} to {after}", before=percent(first, 1), after=percent(last, 1))
            for first, last in zip(before, after, strict=True)
        ]
        about = self.language.translated(PREVALENCE["all"])
        return self._bars(table, about, texts, colors=("gray pale", "blue"))

    def net_chart(self) -> Markup:
        """The change in each year's births. They rise once the program has stopped."""
        change = -self.program.annual["net"]
        is_rebound = (change > 0) & (change.index > self.years[-1])
        table = pd.DataFrame(
            {
                self.say("Effect of the plan"): change.mask(is_rebound, 0),
                self.say("Effect of stopping: postponed births come"): change.where(is_rebound, 0),
            }
        )
        alt = self.say(
            "Births fall most in {year}, by {births}.",
            year=change.idxmin(),
            births=self.language.whole(-change.min()),
        )
        return column_chart(table, alt, colors=("blue", "orange"), show_y=self.language.short)


def _capital(name: str) -> str:
    return name[:1].upper() + name[1:]
