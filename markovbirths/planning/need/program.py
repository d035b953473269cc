"""A program that meets some of the unmet need: what it achieves, for whom, and at what cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from markovbirths._base.checks import check_arguments
from markovbirths._base.display import Displayed, Part
from markovbirths._base.formats import count, number
from markovbirths.planning.need.intervals import DRAWS, Interval, interval
from markovbirths.planning.need.need import Need
from markovbirths.planning.need.outcome import Outcome
from markovbirths.source import as_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Program(Displayed):
    """A program that serves women with unmet need, from `meet_need`, `allocate` or `meet_target`.

    Totals cover all of its years. Money is in the currency of the table of methods.

    Attributes
    ----------
    averted
        Unintended births that the program's years of use avert.
    prevented, postponed
        Those of them that never happen, since the woman wanted no more children, and those that
        she only wanted later.
    net
        The fall in births in the end: those prevented, and those postponed that do not return.
    user_years
        Years of contraceptive use.
    women_served
        Users in an average year: `user_years` over the years.
    cost, cash
        Supplies and services, undiscounted. `cost` spreads the price of a start over its years of
        use, and is what a budget limits. `cash` pays for each start in its year.
    cost_per_birth
        `cost` over `averted`; missing if no birth is averted.
    cyp
        Couple-years of protection.
    unspent
        What is left of a budget once every segment is at the uptake; otherwise 0.
    health
        The `pregnancies`, `abortions`, `unsafe_abortions` and `maternal_deaths` averted, and the
        `maternal_deaths_for_good`, which leave out those of births that come later. None unless a
        country or the arguments give the figures for them.
    table
        By segment (group, ages, parities): `unmet`, the women with unmet need in an average year;
        `reach`, the share of them served in full force; some totals; `cost_per_birth` and
        `cost_per_prevented`, which hold at any reach; and `rank`, 1 for those that do most for
        their cost. Segments that are funded as one share their rank.
    annual
        By year, until every postponed birth has come: `base` births with no program, `averted`,
        `prevented`, `postponed`, `returned`, the `net` fall, the `births` that result,
        `user_years` and `cost`; and modern contraceptive prevalence (mCPR) as a share, `modern_all`
        and `modern_married`. Births follow use by nine months.
    by_method
        The added users, by (year, method): `users`; `starts`, which are all users in the first year
        and then growth and replacements; `cost`; `cash`; `units`, the cycles, doses, condoms,
        implants, IUDs or procedures to order; and `cyp`.
    current_users
        The same for the women who use those methods without the program. They are no part of its
        totals, and get no starts of a permanent method.
    by_group
        By group: its `women` and those with `unmet` need, in an average year; its totals; and its
        modern prevalence among all women, `modern_before` and in the last year `modern_after`.
    need
        The `Need` that it meets.
    arguments
        The other arguments that made it, by name.

    Examples
    --------
    >>> import markovbirths as mb
    >>> program = mb.planning.allocate(mb.datasets.country_need("Kenya"), 20e6, goal="even")
    >>> print(program.health["maternal_deaths"].round(-2))
    2300.0
    >>> program.prevented < program.replace(goal="prevented").prevented
    True
    """

    averted: float
    prevented: float
    postponed: float
    net: float
    user_years: float
    women_served: float
    cost: float
    cash: float
    cost_per_birth: float
    cyp: float
    unspent: float
    health: pd.Series | None
    table: pd.DataFrame
    annual: pd.DataFrame
    by_method: pd.DataFrame
    current_users: pd.DataFrame
    by_group: pd.DataFrame
    need: Need
    arguments: dict[str, Any]
    _made_by: Callable[..., Program]
    _outcome: Outcome

    @property
    def methods(self) -> pd.DataFrame:
        """The table of methods, with the `mix` that was used."""
        offer = self._outcome.options.terms.offer
        return self.need.methods.assign(mix=pd.Series(offer.mix, offer.names))

    @property
    def caveats(self) -> tuple[str, ...]:
        """What every display of this program repeats, such as the inputs that are modeled."""
        outcome = self._outcome
        return as_caveats((*self.need.source.caveats, *outcome.options.caveats, *outcome.caveats))

    def replace(self, **arguments: Any) -> Program:
        """Plan again with some arguments changed, as in ``program.replace(budget=5e6)``.

        Parameters
        ----------
        **arguments
            Any of those of the function that made this program.

        Returns
        -------
        Program
            The new program.
        """
        kept = {"need": self.need, **self.arguments}
        check_arguments(arguments, kept)
        return self._made_by(**(kept | arguments))

    def interval(self, draws: int = DRAWS, seed: int | None = 0) -> Interval:
        """The 95% limits that a survey's sampling error puts on what this program achieves.

        Each draw resamples the survey's clusters within their strata, fits the rates and shares
        again, and keeps the reach and the methods' figures. It is then scaled back to the budget or
        the target, and the limits allow for having picked the women who looked best. Doubt about
        the assumptions is left out; `replace` shows what they do. A country's plan has no interval.

        Parameters
        ----------
        draws
            How many times to fit again.
        seed
            The same seed gives the same limits.

        Returns
        -------
        Interval
            With `estimate`, `low` and `high`, each a Series of `averted`, `prevented` and
            `cost_per_birth`.
        """
        outcome = self._outcome
        funding = None if self.unspent else outcome.funding
        return interval(outcome.options, outcome.reach, funding, self.caveats, draws, seed)

    def plot(self) -> Figure:
        """Modern prevalence with and without the program, and the births that it averts by year.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.canvas import with_caveats
        from markovbirths.plots.figures import prevalence_and_births

        outcome = self._outcome
        among = self.arguments.get("among", "all")
        planned = self.annual[f"modern_{among}"].iloc[: outcome.options.terms.years]
        figure = prevalence_and_births(planned, outcome.baselines[among], among, self.annual)
        return with_caveats(figure, self.caveats)

    def _parts(self) -> list[Part]:
        annual = self.annual.iloc[: self.arguments["years"]]
        parts: list[Part] = [*summary_of(self), annual[["user_years", "cost", "averted", "net"]]]
        shown = self.by_group[["women_served", "cost", "averted", "modern_before", "modern_after"]]
        return [*parts, shown] if len(shown) > 1 else parts


def program_of(
    outcome: Outcome, arguments: dict[str, Any], made_by: Callable[..., Program]
) -> Program:
    """An outcome with all its tables. `made_by` makes it again from its need and `arguments`."""
    by_method = outcome.by_method
    return Program(
        **outcome.totals,
        cash=float(by_method["cash"].sum()),
        cyp=float(by_method["cyp"].sum()),
        health=None if outcome.health is None else outcome.health.copy(),
        table=outcome.table,
        annual=outcome.annual,
        by_method=by_method,
        current_users=outcome.current_users,
        by_group=outcome.by_group,
        need=outcome.options.need,
        arguments=arguments | {"service_cost": outcome.options.terms.service_cost},
        _made_by=made_by,
        _outcome=outcome,
    )


def outcome_of(program: Program) -> Outcome:
    """The arithmetic behind `program`."""
    return program._outcome


def summary_of(program: Program) -> list[str]:
    """A title, and a few sentences on what `program` achieves."""
    outcome, among = outcome_of(program), program.arguments.get("among", "all")
    years, health = count(outcome.options.terms.years, "year"), program.health
    place = outcome.options.basis.country or program.need.source.name
    lines = [
        f"A program of {years} from {program.annual.index[0]}: {place}",
        f"It serves {program.women_served:,.0f} women in an average year and costs "
        f"{program.cost:,.0f} in all."
        + (f" Of the budget, {program.unspent:,.0f} is left." if program.unspent else ""),
        f"Modern prevalence among {among} women goes from {outcome.baselines[among]:.1%} to "
        f"{outcome.prevalence(among)[-1]:.1%}.",
    ]
    if program.averted:
        lines.append(
            f"It averts {program.averted:,.0f} unintended births, at "
            f"{number(program.cost_per_birth, 3)} each: {program.prevented:,.0f} are prevented for "
            f"good and {program.postponed:,.0f} postponed."
        )
    if health is not None:
        lines.append(
            f"That is {health['pregnancies']:,.0f} pregnancies, {health['unsafe_abortions']:,.0f} "
            f"unsafe abortions and {health['maternal_deaths']:,.0f} maternal deaths averted."
        )
    return lines
