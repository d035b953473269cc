"""Programs that meet unmet need, at a chosen reach or as the best that a budget buys."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, KeysView, Mapping, ValuesView
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import (
    check_arguments,
    check_choice,
    check_number,
    check_several,
    check_share,
    check_whole,
)
from markovbirths._base.display import Displayed, Part
from markovbirths._base.formats import count, number
from markovbirths.chain.arrays import ratio
from markovbirths.chain.changes import Labels, positions
from markovbirths.errors import InputError, argument
from markovbirths.planning.need.intervals import Interval, interval
from markovbirths.planning.need.ledger import (
    GOALS,
    Budget,
    Ledger,
    Segments,
    Terms,
    best_first,
    every_combination,
    full_ledger,
    returned,
    woman_years,
)
from markovbirths.planning.need.methods import COSTS, Mix, as_bundled, offer
from markovbirths.planning.need.need import Need, parts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 10

GroupLabels: TypeAlias = str | Iterable[str] | None

_MOST_YEARS = 50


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
        from markovbirths.plots.figures import served_and_averted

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


def _segment_table(
    segments: Segments, full: Ledger, reach: np.ndarray, rank: np.ndarray, years: int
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
    return pd.DataFrame(columns, segments.index)


def _annual_table(base: pd.Series, done: Ledger, wait: int) -> pd.DataFrame:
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


def _method_table(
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


def meet_need(
    need: Need,
    reach: float | pd.Series = 1.0,
    *,
    ages: Labels = None,
    parities: Labels = None,
    groups: GroupLabels = None,
    mix: Mix | None = None,
    years: int = 5,
    service_cost: float = 0,
    wait: int = 2,
    pregnancy_rate: float = 0.31,
    childless_as_mothers: bool = False,
) -> Program:
    """Serve a share of the women who want to avoid a birth and use no method.

    Only unintended births are averted. Those that came too soon are postponed and return; those
    of women who wanted no more children are prevented for good.

    Parameters
    ----------
    need
        From `markovbirths.read_need`.
    reach
        The share of unmet need that is served, from 0 to 1: one number, or a Series by segment
        like ``program.table["reach"]``, in which a segment that is left out gets 0.
    ages, parities
        Whom to serve: one label, a list or a range; None is all. ``"4+"`` is 4 and above.
    groups
        The groups to serve, by their labels; None is all.
    mix
        The shares of women who choose each method, like ``{"implant": 0.6, "pill": 0.4}``. By
        default ``need.mix``. Women who only want to wait take no permanent method.
    years
        How long the program runs.
    service_cost
        Staff, clinics and outreach for one user for one year, in the currency of the methods.
        With 0, the costs are supplies only.
    wait
        Whole years by which a birth that came too soon is postponed.
    pregnancy_rate
        Pregnancies a year of a woman with unmet need. The default is Track20's figure.
    childless_as_mothers
        Whether to credit a childless woman with no more births averted per pregnancy than mothers
        of her age and group. Surveys miss part of the need of unmarried women, which makes serving
        the childless look better than it is; this is the cautious view.

    Returns
    -------
    Program
        Its totals, and its tables by segment, year and method.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), population=1_000_000)
    >>> program = mb.planning.meet_need(need, 0.25, ages=range(15, 25), mix="implant")
    >>> program.postponed > program.prevented
    True
    """
    arguments = dict(locals())
    options = _Options(arguments)
    return options.program(_by_segment(reach, options.segments.index), meet_need)


def allocate(
    need: Need,
    budget: float,
    *,
    uptake: float = 0.5,
    minimum: float = 0,
    goal: str = "averted",
    ages: Labels = None,
    parities: Labels = None,
    groups: GroupLabels = None,
    mix: Mix | None = None,
    years: int = 5,
    service_cost: float = 0,
    wait: int = 2,
    pregnancy_rate: float = 0.31,
    childless_as_mothers: bool = False,
) -> Program:
    """Find whom a budget should serve first, to avert the most unintended births.

    A segment is a group, five years of age, and parity 0, 1-2, 3-4 or 5+. Each first gets the
    `minimum`. They are then funded up to the `uptake`, best value first, until the money runs out.

    Parameters
    ----------
    need
        From `markovbirths.read_need`.
    budget
        The money for all of the years, in the currency of the methods.
    uptake
        The share of women with unmet need who would take up a method if it were offered. No
        segment is served beyond it. This is an assumption: surveys measure need, not demand.
    minimum
        The share of unmet need that is served in every segment, whatever its return.
    goal
        ``"averted"`` counts all unintended births, and favors young women who want to wait.
        ``"prevented"`` counts only those prevented for good, and favors mothers who want no more.
    ages, parities, groups
        Who may be served, as in `meet_need`; None is all.
    mix
        The shares of women who choose each method; by default ``need.mix``.
    years
        How long the program runs.
    service_cost
        Staff, clinics and outreach for one user for one year. With 0, costs are supplies only.
    wait
        Whole years by which a birth that came too soon is postponed.
    pregnancy_rate
        Pregnancies a year of a woman with unmet need.
    childless_as_mothers
        Whether to take the cautious view of childless women that `meet_need` describes.

    Returns
    -------
    Program
        The best program. Its `unspent` is what is left when every segment is at the `uptake`.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), by="region", population=1_000_000)
    >>> program = mb.planning.allocate(need, 2_000_000, service_cost=10)
    >>> round(program.cost)
    2000000
    """
    arguments = dict(locals())
    budget = check_number(argument("budget"), budget, least=0)
    uptake = check_share(argument("uptake"), uptake)
    minimum = check_share(argument("minimum"), minimum)
    if minimum > uptake:
        raise InputError(
            f"{argument('minimum')} is {minimum:g}, but {argument('uptake')} says that only "
            f"{uptake:g} of the women would take up a method. Lower the one or raise the other."
        )
    rule = Budget(budget, minimum, uptake, check_choice(argument("goal"), goal, GOALS))
    options = _Options(arguments)
    cost = options.by_segment.cost
    if (floor := minimum * cost.sum()) > budget * (1 + 1e-12):
        raise InputError(
            f"{argument('minimum')} is {minimum:g}, which costs {np.ceil(floor):,.0f}, but "
            f"{argument('budget')} is {budget:,.0f}. Raise the budget, or give a minimum of "
            f"{np.floor(1e4 * budget / cost.sum()) / 1e4:g} or less."
        )
    return options.program(rule.reach(options.by_segment), allocate, rule)


class _Options:
    """What serving each segment in full would do, `by_segment`."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self._need = need = arguments.pop("need")
        # A program is made again from its arguments, so it keeps copies that no caller can change.
        self._arguments = arguments = {name: _own(value) for name, value in arguments.items()}
        if not isinstance(need, Need):
            raise InputError(
                f"need is of type {type(need).__name__}, not a Need. Make one with "
                "mb.read_need(survey)."
            )
        self._cells, self.segments, _ = parts_of(need)
        self._terms = terms = _terms(need, arguments)
        self._chosen = _chosen(need, arguments["groups"], arguments["ages"], arguments["parities"])
        self._lived = woman_years(self._cells, terms.years + terms.wait)
        self._full = full_ledger(self._cells, self._lived[: terms.years], terms)
        self.by_segment = Ledger(
            *(self.segments.summed(entry.sum(axis=0) * self._chosen) for entry in self._full)
        )

    def program(
        self, reach: np.ndarray, made_by: Callable[..., Program], budget: Budget | None = None
    ) -> Program:
        """The program with this reach in each segment."""
        need, terms = self._need, self._terms
        reach = np.where(self.by_segment.user_years > 0, reach, 0.0)
        by_cell = self.segments.spread(reach) * self._chosen
        done = Ledger(*(entry * by_cell for entry in self._full))
        user_years, averted, prevented, cost = (float(entry.sum()) for entry in done)
        years = pd.RangeIndex(need.year, need.year + len(self._lived), name="year")
        base = pd.Series((self._lived * self._cells.rates).sum(axis=(1, 2, 3)), years)
        rank = 1 + np.argsort(best_first(self.by_segment, budget.goal if budget else "averted"))
        return Program(
            averted=averted,
            prevented=prevented,
            postponed=averted - prevented,
            user_years=user_years,
            women_served=user_years / terms.years,
            cost=cost,
            cost_per_birth=cost / averted if averted else np.nan,
            unspent=budget.unspent(self.by_segment) if budget else 0.0,
            table=_segment_table(self.segments, self.by_segment, reach, rank, terms.years),
            annual=_annual_table(base, done, terms.wait),
            by_method=_method_table(
                done.user_years, self._cells.limiting, years[: terms.years], terms
            ),
            need=need,
            arguments=self._arguments,
            _made_by=made_by,
            _terms=terms,
            _chosen=self._chosen,
            _budget=budget,
        )


def _own(value: Any) -> Any:
    """A copy of an argument. An iterator, which can be read only once, becomes a list."""
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterator | KeysView | ValuesView) else copy(value)


def _terms(need: Need, given: dict[str, Any]) -> Terms:
    if not isinstance(cautious := given["childless_as_mothers"], bool | np.bool_):
        raise InputError(f"childless_as_mothers is {cautious!r}. Give True or False.")
    return Terms(
        offer(need.methods, need.mix if given["mix"] is None else given["mix"]),
        years=check_whole(argument("years"), given["years"], least=1, most=_MOST_YEARS),
        service_cost=check_number(argument("service_cost"), given["service_cost"], least=0),
        wait=check_whole(argument("wait"), given["wait"], least=0, most=_MOST_YEARS),
        pregnancy_rate=check_share(argument("pregnancy_rate"), given["pregnancy_rate"]),
        childless_as_mothers=bool(cautious),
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


def _by_segment(reach: float | pd.Series, segments: pd.MultiIndex) -> np.ndarray:
    if not isinstance(reach, pd.Series):
        return np.full(len(segments), check_share("reach", reach))
    shares = np.zeros(len(segments))
    places = {segment: place for place, segment in enumerate(segments)}
    for segment, share in reach.items():
        if segment not in places:
            raise InputError(
                f"reach holds {segment!r}, which is not a segment. Label it like a program's "
                f"table, as in {segments[0]!r}."
            )
        shares[places[segment]] = check_share(f"The reach of {segment!r}", share)
    return shares
