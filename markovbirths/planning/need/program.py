"""A program that meets some of the unmet need: what it achieves, for whom, and at what cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_arguments
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count, number
from markovbirths.planning.need.budget import Budget
from markovbirths.planning.need.intervals import Interval, interval
from markovbirths.planning.need.ledger import Ledger, Terms, ratio, returned
from markovbirths.planning.need.methods import COSTS, as_bundled
from markovbirths.planning.need.need import Need
from markovbirths.planning.need.segments import every_combination

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Program(Displayed):
    """A program that serves women with unmet need, from `meet_need` or `allocate`.

    Totals cover all of its years. Money is in the currency of the table of methods.

    Attributes
    ----------
    averted
        Unintended births that do not happen in the program's years.
    prevented, postponed
        Those of them that never happen, since the woman wanted no more children, and those that
        come later.
    user_years
        Years of contraceptive use.
    women_served
        Users in an average year: `user_years` over the years.
    cost
        Supplies and services, undiscounted.
    cost_per_birth
        `cost` over `averted`; missing if no birth is averted.
    unspent
        What is left of the budget once every segment is at the uptake; 0 for `meet_need`.
    table
        By segment (group, ages, parities): `unmet`, the women with unmet need in an average year;
        `reach`, the share of them served; the totals above; `cost_per_birth` and
        `cost_per_prevented`, which hold at any reach; and `rank`, 1 for the segment that does
        most for its cost toward the goal.
    annual
        By year, until every postponed birth has come: `base` births with no program, `averted`,
        `prevented`, `postponed`, `returned`, the `births` that result, `user_years` and `cost`.
    by_method
        By (year, method): `users`; `starts`, which are all users in the first year and then growth
        and replacements; `cost`, with each start spread over its years of use; and `cash`, with
        each start paid for in its year.
    need
        The `Need` that it meets.
    arguments
        The other arguments that made it, by name.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), population=1_000_000)
    >>> program = mb.planning.allocate(need, 2_000_000, service_cost=10)
    >>> program.prevented < program.replace(goal="prevented").prevented
    True
    """

    averted: float
    prevented: float
    postponed: float
    user_years: float
    women_served: float
    cost: float
    cost_per_birth: float
    unspent: float
    table: pd.DataFrame
    annual: pd.DataFrame
    by_method: pd.DataFrame
    need: Need
    arguments: dict[str, Any]
    _made_by: Callable[..., Program]
    _terms: Terms
    _chosen: np.ndarray
    _budget: Budget | None

    @property
    def methods(self) -> pd.DataFrame:
        """The table of methods, with the `mix` that was used."""
        offer = self._terms.offer
        return self.need.methods.assign(mix=pd.Series(offer.mix, offer.names))

    @property
    def caveats(self) -> tuple[str, ...]:
        """What every display of this program repeats, such as that costs are supplies only."""
        if self._terms.service_cost:
            return self.need.source.caveats
        about_costs = (
            "Costs are supplies only. Staff and clinics can cost several times as much."
            if as_bundled(self.need.methods, COSTS).all()
            else "Costs are supplies only, unless the prices given include staff and clinics."
        )
        return (*self.need.source.caveats, about_costs)

    def replace(self, **arguments: Any) -> Program:
        """Plan again with some arguments changed, as in ``program.replace(budget=5e6)``.

        Parameters
        ----------
        **arguments
            Any of those of the function that made this program, `allocate` or `meet_need`.

        Returns
        -------
        Program
            The new program.
        """
        kept = {"need": self.need, **self.arguments}
        check_arguments(arguments, kept)
        return self._made_by(**(kept | arguments))

    def interval(self, draws: int = 200, seed: int | None = 0) -> Interval:
        """The 95% limits that sampling error puts on what this program achieves.

        Each draw resamples the survey's clusters within their strata, fits the rates and shares
        again, and keeps the reach and the mix. A program that uses up a budget is then scaled back
        to that cost, and its limits allow for having picked the segments that looked best.
        Doubt about the assumptions is left out; `replace` shows what they do.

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
        reach, budget = self.table["reach"].to_numpy(), None if self.unspent else self._budget
        return interval(self.need, self._terms, self._chosen, reach, budget, draws, seed)

    def plot(self) -> Figure:
        """Whom the program serves, and the births that it averts by year.

        Returns
        -------
        matplotlib.figure.Figure
            Women served by age and parity, beside births averted and returned.
        """
        from markovbirths.plots.canvas import with_caveats
        from markovbirths.plots.need import served_and_averted

        served = self.table["women_served"].groupby(["ages", "parities"]).sum().unstack()
        return with_caveats(served_and_averted(served, self.annual), self.caveats)

    def _parts(self) -> list[Part]:
        served = self.table[self.table["women_served"] > 0].nlargest(_ROWS_SHOWN, "women_served")
        parts: list[Part] = [
            f"A program of {count(self._terms.years, 'year')}: {self.need.source.name}",
            f"It serves {self.women_served:,.0f} women a year and costs {self.cost:,.0f} in all."
            + (f" Of the budget, {self.unspent:,.0f} is left." if self.unspent else ""),
        ]
        if self.averted:
            parts.append(
                f"It averts {self.averted:,.0f} unintended births, at "
                f"{number(self.cost_per_birth, 3)} each: {self.prevented:,.0f} are prevented for "
                f"good and {self.postponed:,.0f} postponed."
            )
        if len(served):
            shown = served[["rank", "reach", "women_served", "averted", "prevented", "cost"]]
            parts += ["The segments with the most women served:", shown]
        return parts


def segment_table(
    need: Need, full: Ledger, reach: np.ndarray, rank: np.ndarray, years: int
) -> pd.DataFrame:
    """`Program.table`, from the ledger at full reach and the reach, both by segment."""
    user_years, averted, prevented, cost = (reach * entry for entry in full)
    columns = {
        "unmet": full.user_years / years,
        "reach": reach,
        "women_served": user_years / years,
        "user_years": user_years,
        "averted": averted,
        "prevented": prevented,
        "postponed": averted - prevented,
        "cost": cost,
        "cost_per_birth": ratio(full.cost, full.averted, np.nan),
        "cost_per_prevented": ratio(full.cost, full.prevented, np.nan),
        "rank": rank,
    }
    return pd.DataFrame(columns, need._segments.index)


def annual_table(base: pd.Series, done: Ledger, wait: int) -> pd.DataFrame:
    """`Program.annual`, from the `base` births and the ledger (year, group, age, parity)."""
    user_years, averted, prevented, cost = (
        np.pad(entry.sum(axis=(1, 2, 3)), (0, wait)) for entry in done
    )
    back = returned((done.averted - done.prevented).sum(axis=(1, 3)), wait)
    columns = {
        "base": base.to_numpy(),
        "averted": averted,
        "prevented": prevented,
        "postponed": averted - prevented,
        "returned": back,
        "births": base.to_numpy() - averted + back,
        "user_years": user_years,
        "cost": cost,
    }
    return pd.DataFrame(columns, base.index)


def method_table(
    user_years: np.ndarray, limiting: np.ndarray, years: pd.Index, terms: Terms
) -> pd.DataFrame:
    """`Program.by_method`, from the user-years (year, group, age, parity)."""
    methods = terms.offer
    limiters = (user_years * limiting).sum(axis=(1, 2, 3))
    spacers = user_years.sum(axis=(1, 2, 3)) - limiters
    users = np.outer(limiters, methods.mix) + np.outer(spacers, methods.spacers_mix)
    last_year = np.vstack([np.zeros(len(methods.names)), users[:-1]])
    starts = np.maximum(users - last_year + last_year * methods.starts, 0)
    upkeep = users * (methods.yearly_cost + terms.service_cost)
    columns = {
        "users": users,
        "starts": starts,
        "cost": users * (methods.price + terms.service_cost),
        "cash": starts * methods.start_cost + upkeep,
    }
    index = every_combination(year=years, method=methods.names)
    return pd.DataFrame({name: table.ravel() for name, table in columns.items()}, index)
